//! Finds the bytes of each remedy's edits.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use compat_answers::nearest_broker;
use indexmap::IndexMap;

use super::conf::{ConfText, Written};
use super::definitions::Export;
use super::document::Editable;
use super::encoding::{self, BYTE_ORDER_MARK};
use super::sharing::keep_what_suits_all;
use super::splice::Cut;
use super::{plugins, variables};
use crate::finding::Finding;
use crate::input::conf::Grammar;
use crate::input::drafts::Drafts;
use crate::model::{FileRead, Place, ReadAs, Subject};
use crate::remedy::{Edit, ObjectEdit, Patch, SetVariable, Splice};
use crate::report::Report;

/// Gives each finding of `reports` the patch that mends it, where its files can take one.
///
/// A document that several deployments read gets only the patches that each of them asks for.
/// `bystanders` are the files of deployments that have no report, and so ask for none.
pub fn propose(reports: &mut [&mut Report], bystanders: &[FileRead], drafts: &Drafts) {
    for report in reports.iter_mut() {
        propose_for(report, drafts);
    }
    if reports.len() + bystanders.len() > 1 {
        keep_what_suits_all(reports, bystanders, drafts);
        keep_variables_that_others_need(reports);
    }
}

/// Deployments may share a Dockerfile. Its variable goes only if each of them gets the setting.
fn keep_variables_that_others_need(reports: &mut [&mut Report]) {
    let mut needed = HashSet::new();
    for group in reports.iter().flat_map(|report| &report.groups) {
        let unmended =
            group.places.iter().enumerate().filter(|(index, _)| !group.patches.contains_key(index));
        if matches!(group.finding.subject, Subject::Setting(_)) {
            needed.extend(unmended.map(|(_, place)| (group.rule.name, place.clone())));
        }
    }
    for group in reports.iter_mut().flat_map(|report| &mut report.groups) {
        let is_needed = |it: &SetVariable| needed.contains(&(group.rule.name, it.place.clone()));
        let mut edits = group.finding.remedy.edits.iter();
        if edits.any(|it| matches!(it, Edit::MoveVariables { variables, .. } if variables.iter().any(is_needed))) {
group.patches.clear();
}
    }
}

fn propose_for(report: &mut Report, drafts: &Drafts) {
    let opened: Vec<_> = report.files.iter().map(|_| OnceCell::new()).collect();
    let grammar = Grammar::of(nearest_broker(report.target));
    let sheets = report.files.iter().zip(&opened).map(|(file, opened)| Sheet {
        file,
        drafts,
        grammar,
        opened,
        text: OnceCell::new(),
        conf: OnceCell::new(),
        export: OnceCell::new(),
    });
    let desk = Desk(sheets.collect());
    let contested = contested_names(report);
    let is_contested =
        |edit: &Edit| matches!(edit, Edit::RenameSetting(new) if contested.contains(new));
    for group in report.groups.iter_mut().filter(|group| group.finding.remedy.has_edits()) {
        if group.finding.remedy.edits.iter().any(is_contested) {
            continue;
        }
        let is_local = group.finding.remedy.edits.iter().any(Edit::is_local);
        let mut by_sheet = HashMap::new();
        for (index, place) in group.places.iter().enumerate() {
            let make = || desk.patch(&group.finding, place).map(Rc::new);
            let patch = if is_local {
                make()
            } else {
                by_sheet.entry(desk.position(place)).or_insert_with(make).clone()
            };
            group.patches.extend(patch.map(|patch| (index, patch)));
        }
    }
}

/// The keys that several settings would be renamed to. Which value should win is for a person.
fn contested_names(report: &Report) -> HashSet<Rc<str>> {
    let edits = report.groups.iter().flat_map(|group| &group.finding.remedy.edits);
    let names =
        edits.filter_map(|edit| if let Edit::RenameSetting(new) = edit { Some(new) } else { None });
    let mut seen = HashSet::new();
    names.filter(|name| !seen.insert(*name)).cloned().collect()
}

/// The documents of one deployment.
struct Desk<'a>(Vec<Sheet<'a>>);

/// One document. It is opened and parsed when an edit first needs it.
struct Sheet<'a> {
    file: &'a FileRead,
    drafts: &'a Drafts,
    grammar: Grammar,
    opened: &'a OnceCell<Option<Editable>>,
    text: OnceCell<Option<&'a str>>,
    conf: OnceCell<Option<ConfText<'a>>>,
    export: OnceCell<Option<Export<'a>>>,
}

impl<'a> Sheet<'a> {
    fn editable(&self) -> Option<&'a Editable> {
        self.opened.get_or_init(|| Editable::of(self.file, self.drafts)).as_ref()
    }

    fn text(&self) -> Option<&'a str> {
        *self.text.get_or_init(|| self.editable()?.text())
    }

    fn text_as(&self, read_as: ReadAs) -> Option<&'a str> {
        (self.file.read_as == read_as).then(|| self.text())?
    }

    fn conf(&self) -> Option<&ConfText<'a>> {
        let read = || {
            let text = self.text_as(ReadAs::RabbitmqConf)?;
            Some(ConfText::new(text, self.editable()?.first_line, self.grammar))
        };
        self.conf.get_or_init(read).as_ref()
    }

    fn export(&self) -> Option<&Export<'a>> {
        self.export.get_or_init(|| Export::new(self.text_as(ReadAs::Definitions)?)).as_ref()
    }

    fn splices(&self, cuts: impl IntoIterator<Item = Cut>) -> Option<Vec<Splice>> {
        let editable = self.editable()?;
        Some(cuts.into_iter().map(|cut| editable.splice(cut)).collect())
    }

    fn resave(&self) -> Option<Vec<Splice>> {
        let file = self.editable().filter(|file| file.is_whole_file)?;
        Some(vec![if self.text().is_some() {
            let has_mark = file.bytes.starts_with(BYTE_ORDER_MARK.as_bytes());
            has_mark.then(|| file.raw_splice(0..BYTE_ORDER_MARK.len(), Some(String::new())))?
        } else {
            encoding::is_certain(&file.bytes).then(|| file.raw_splice(0..file.bytes.len(), None))?
        }])
    }
}

impl<'a> Desk<'a> {
    fn position(&self, place: &Place) -> Option<usize> {
        self.0.iter().position(|sheet| sheet.file.holds(place))
    }

    fn at(&self, place: &Place) -> Option<&Sheet<'a>> {
        self.0.get(self.position(place)?)
    }

    fn patch(&self, finding: &Finding, place: &Place) -> Option<Patch> {
        let (mut splices, mut objects) = (Vec::new(), IndexMap::<_, Vec<&ObjectEdit>>::new());
        for edit in &finding.remedy.edits {
            match edit {
                Edit::Object(change) => objects.entry(place).or_default().push(change),
                Edit::OtherObject(other, change) => objects.entry(other).or_default().push(change),
                _ => splices.extend(self.in_text(edit, finding, place)?),
            }
        }
        let mut by_sheet = BTreeMap::<_, Vec<_>>::new();
        for (place, changes) in objects {
            by_sheet.entry(self.position(place)?).or_default().push((place, changes));
        }
        for (position, objects) in by_sheet {
            let sheet = &self.0[position];
            splices.extend(sheet.splices(sheet.export()?.change(&objects)?)?);
        }
        (!splices.is_empty()).then_some(Patch {
            safety: finding.remedy.safety,
            splices,
            is_last_resort: finding.remedy.edits.iter().any(Edit::is_a_permit),
            caveats: finding.remedy.caveats.clone(),
        })
    }

    fn in_text(&self, edit: &Edit, finding: &Finding, place: &Place) -> Option<Vec<Splice>> {
        let plugins = || self.0.iter().rfind(|sheet| sheet.file.read_as == ReadAs::EnabledPlugins);
        let sheet = match edit {
            Edit::Set { key, value } => return self.set(key, value),
            Edit::Unset(key) => return self.unset(key),
            Edit::MoveVariables { variables, settings } => {
                let mut splices = self.remove_variables(variables)?;
                for edit in settings.iter().filter(|edit| !self.has_already(edit)) {
                    splices.extend(self.in_text(edit, finding, place)?);
                }
                return Some(splices);
            }
            Edit::AddPlugin(_) | Edit::RemovePlugin(_) => plugins()?,
            _ => self.at(place)?,
        };
        let written =
            || -> Option<Written<'_>> { sheet.conf()?.at(place.line()?, finding.subject.name()?) };
        match edit {
            Edit::RemoveSetting => sheet.splices([written()?.remove()]),
            Edit::RenameSetting(key) => sheet.splices([written()?.rename(key)]),
            Edit::TrimValue => sheet.splices([written()?.trim()?]),
            Edit::Unquote => sheet.splices(written()?.unquote()?),
            Edit::Resave => sheet.resave(),
            Edit::UnixLineEnds if sheet.editable()?.is_whole_file => {
                sheet.splices(encoding::unix_line_ends(sheet.text()?))
            }
            Edit::DropBanner => sheet.splices([sheet.export()?.drop_banner()?]),
            Edit::AddVhost(name) => sheet.splices(sheet.export()?.add_vhost(name)?),
            Edit::AddPlugin(name) => sheet.splices([plugins::add(sheet.text()?, name)?]),
            Edit::RemovePlugin(name) => sheet.splices(plugins::remove(sheet.text()?, name)?),
            Edit::UnixLineEnds
            | Edit::Set { .. }
            | Edit::Unset(_)
            | Edit::MoveVariables { .. }
            | Edit::Object(_)
            | Edit::OtherObject(..) => None,
        }
    }

    /// Whether `edit` sets a key to the value that it has.
    fn has_already(&self, edit: &Edit) -> bool {
        let Edit::Set { key, value } = edit else { return false };
        let last = self
            .0
            .iter()
            .rev()
            .filter_map(Sheet::conf)
            .find_map(|conf| conf.at(conf.line_of(key)?, key));
        last.is_some_and(|written| written.set(value).is_none())
    }

    fn remove_variables(&self, all: &[SetVariable]) -> Option<Vec<Splice>> {
        let mut by_file = BTreeMap::<_, Vec<_>>::new();
        for variable in all {
            let reference = format!("$({})", variable.name);
            if self
                .0
                .iter()
                .filter_map(|it| it.text_as(ReadAs::RabbitmqConf))
                .any(|it| it.contains(&reference))
            {
                return None;
            }
            by_file.entry(variable.place.file_name()?).or_default().push(variable);
        }
        let mut splices = Vec::new();
        for (name, gone) in by_file {
            let file = FileRead {
                path: name.into(),
                read_as: ReadAs::EnvFile,
                lines: None,
                is_editable: true,
            };
            let manifest = Editable::of(&file, self.0.first()?.drafts)?;
            splices.extend(
                variables::remove(manifest.text()?, &gone)?
                    .into_iter()
                    .map(|cut| manifest.splice(cut)),
            );
        }
        Some(splices)
    }

    fn unset(&self, key: &str) -> Option<Vec<Splice>> {
        let mut splices = Vec::new();
        for (sheet, conf) in self.0.iter().filter_map(|sheet| Some((sheet, sheet.conf()?))) {
            for line in conf.lines_of(key) {
                splices.extend(sheet.splices([conf.at(line, key)?.remove()])?);
            }
        }
        (!splices.is_empty()).then_some(splices)
    }

    fn set(&self, key: &str, value: &str) -> Option<Vec<Splice>> {
        let mut confs = self.0.iter().filter_map(|sheet| Some((sheet, sheet.conf()?)));
        let last =
            confs.clone().rev().find_map(|(sheet, conf)| Some((sheet, conf, conf.line_of(key)?)));
        if let Some((sheet, conf, line)) = last {
            return sheet.splices([conf.at(line, key)?.set(value)?]);
        }
        let (sheet, conf) = confs.next()?;
        sheet.splices([conf.append(key, value)])
    }
}

//! Terraform: hosted brokers, images and charts, through variables, locals and the callers of a module.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use compat_answers::ImageReference;
use compat_data::files::reviewed::charts::ChartPublisher;

use super::amazon;
use super::choice::{COMPUTED, Choice};
use super::code::{Code, unquoted};
use super::pattern::Pattern;
use crate::container::ManifestKind::Terraform;
use crate::manifests::helm::release_of_chart;
use crate::suppression;
use crate::tree::{MAX_BYTES, Spot, Tree};

/// How many references are followed in a row, and how many values one may have.
const MAX_DEPTH: usize = 8;
const MAX_VALUES: usize = 16;

static ATTRIBUTE: Pattern =
    Pattern::new(r#"([\w-]+)"?\s*[=:]\s*("(?:\$\{[^}\n]*\}|[^"\n])*"|[^\s,{}\[][^\n,}]*)"#);
static REFERENCE: Pattern = Pattern::new(r"\A(var|local)\.([\w-]+(?:\.[\w-]+)?)\z");
static OPENS_MAP: Pattern = Pattern::new(r"\A\s*([\w-]+)\s*=\s*\{");
static GAP: Pattern = Pattern::new(r"\$\{\s*([^}]*?)\s*\}");

#[derive(Clone)]
struct Value {
    text: String,
    at: Spot,
}

/// A block at the top of a file, with the attributes of all its levels. Those of a `.tfvars` file are one.
#[derive(Default)]
struct Block {
    /// Such as `resource`, `aws_mq_broker` and the name.
    head: Vec<String>,
    attributes: Vec<(String, Value)>,
    /// The attributes within each map at its top level again, as `map.name`.
    fields: Vec<(String, Value)>,
    /// It has a list of `values`, as a release of a chart may.
    has_values: bool,
}

impl Block {
    fn is(&self, head: &[&str]) -> bool {
        self.head.len() >= head.len() && self.head.iter().zip(head).all(|(own, word)| own == word)
    }

    fn get(&self, name: &str) -> Option<&Value> {
        self.attributes
            .iter()
            .chain(&self.fields)
            .find(|(own, _)| own == name)
            .map(|(_, value)| value)
    }
}

fn blocks(code: &Code, is_values: bool) -> Vec<Block> {
    let (mut blocks, mut depth) = (vec![Block::default()], 0_usize);
    let mut map = None;
    for (number, line) in (1..).zip(code.text.lines()) {
        if depth <= usize::from(!is_values) {
            map = OPENS_MAP.first(line);
        }
        let mut body = line;
        if let Some((head, rest)) = line.split_once('{').filter(|_| depth == 0 && !is_values) {
            let head = head.split_whitespace().map(|word| unquoted(word).to_owned()).collect();
            blocks.push(Block { head, ..Block::default() });
            body = rest;
        }
        depth = (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
        let attributes = ATTRIBUTE.all(body).map(|hit| {
            let [name, text] = hit.groups;
            (name.to_owned(), Value { text: text.trim().to_owned(), at: code.spot(number) })
        });
        if let Some(block) = blocks.last_mut() {
            block.has_values |= body.trim_start().starts_with("values");
            for (name, value) in attributes {
                block.fields.extend(map.map(|map| (format!("{map:.100}.{name}"), value.clone())));
                block.attributes.push((name, value));
            }
        }
    }
    blocks
}

/// The files of one folder.
#[derive(Default)]
struct Module {
    blocks: Vec<Block>,
    /// What each file of values sets, and whether Terraform loads it without being told.
    values: Vec<(Block, bool)>,
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        folder.read_dir().into_iter().flatten().flatten().map(|it| it.path()).collect();
    paths.sort();
    paths
}

/// What stands before `.tfvars` or `.tfvars.json` in the name of a file of values.
fn values_name(path: &Path) -> Option<&str> {
    path.file_name()?.to_str()?.trim_end_matches(".json").strip_suffix(".tfvars")
}

impl Module {
    fn read(tree: &Tree, folder: &Path, excluded: &HashSet<PathBuf>) -> Self {
        let mut module = Self::default();
        let own = entries(folder);
        // Values for each environment often lie in a folder that has no configuration of its own.
        let is_folder = |path: &&PathBuf| path.symlink_metadata().is_ok_and(|about| about.is_dir());
        let has = |path: &PathBuf, end| path.extension().is_some_and(|it| it == end);
        let below = own.iter().filter(is_folder).map(|inner| entries(inner));
        let below = below.filter(|paths| !paths.iter().any(|path| has(path, "tf"))).flatten();
        let paths = below.chain(own.iter().cloned());
        for path in paths.filter(|it| has(it, "tf") || values_name(it).is_some()) {
            let is_excluded = path.ancestors().any(|it| excluded.contains(it));
            let opened = (!is_excluded).then(|| tree.open(&path, MAX_BYTES).ok()).flatten();
            let Some(document) = opened.filter(|it| !suppression::skips(it.text())) else {
                continue;
            };
            let code = Code::new(document.name(), &path, document.text());
            let found = blocks(&code, !has(&path, "tf"));
            if has(&path, "tf") {
                module.blocks.extend(found);
            } else {
                let is_loaded = path.parent() == Some(folder)
                    && values_name(&path).is_some_and(|name| {
                        name == "terraform" || name.rsplit('.').next() == Some("auto")
                    });
                module.values.extend(found.into_iter().map(|block| (block, is_loaded)));
            }
        }
        module
    }
}

struct Modules<'a> {
    tree: &'a Tree,
    excluded: &'a HashSet<PathBuf>,
    read: RefCell<HashMap<PathBuf, Rc<Module>>>,
    /// For each folder, the folders that call it as a module, with the position of the block there.
    callers: HashMap<PathBuf, Vec<(PathBuf, usize)>>,
}

impl Modules<'_> {
    fn at(&self, folder: &Path) -> Rc<Module> {
        let mut read = self.read.borrow_mut();
        Rc::clone(
            read.entry(folder.to_owned())
                .or_insert_with(|| Rc::new(Module::read(self.tree, folder, self.excluded))),
        )
    }

    /// The texts that `value` can have, each at the line that decides it. One that is computed has none.
    fn texts(&self, folder: &Path, value: &Value, depth: usize) -> Vec<Value> {
        if depth > MAX_DEPTH
            || !self.tree.budget.affords_text(&value.text)
            || value.text.len() > 255
        {
            return Vec::new();
        }
        let mut texts = if let Some(hit) = REFERENCE.all(&value.text).next() {
            self.referred(folder, hit.groups, depth + 1)
        } else if let Some(gap) =
            GAP.all(&value.text).next().filter(|_| value.text.starts_with('"'))
        {
            let inner = Value { text: gap.groups[0].to_owned(), at: value.at.clone() };
            let (before, after) = (&value.text[..gap.start], &value.text[gap.end..]);
            let fill = |Value { text, at }| {
                self.texts(folder, &Value { text: format!("{before}{text}{after}"), at }, depth + 1)
            };
            self.texts(folder, &inner, depth + 1).into_iter().flat_map(fill).collect()
        } else if value.text.starts_with(|first: char| first == '"' || first.is_ascii_digit()) {
            vec![Value { text: unquoted(&value.text).to_owned(), at: value.at.clone() }]
        } else {
            Vec::new()
        };
        texts.truncate(MAX_VALUES);
        texts
    }

    fn referred(&self, folder: &Path, [scope, name]: [&str; 2], depth: usize) -> Vec<Value> {
        let module = self.at(folder);
        let all = module.blocks.iter().chain(module.values.iter().map(|(block, _)| block));
        if !self.tree.affords(all.map(|block| 1 + block.attributes.len() / 8).sum()) {
            return Vec::new();
        }
        let texts = |value: Option<&Value>| {
            value.map(|it| self.texts(folder, it, depth)).unwrap_or_default()
        };
        if scope == "local" {
            return texts(
                module.blocks.iter().filter(|it| it.is(&["locals"])).find_map(|it| it.get(name)),
            );
        }
        let (variable, field) = name.split_at(name.find('.').unwrap_or(name.len()));
        let declared = module.blocks.iter().find(|block| block.is(&["variable", variable]));
        let default = declared.and_then(|block| block.get(&format!("default{field}")));
        if let Some(callers) = self.callers.get(folder) {
            let given = |(caller, position): &(PathBuf, usize)| match self.at(caller).blocks
                [*position]
                .get(name)
            {
                Some(value) => self.texts(caller, value, depth),
                None => texts(default),
            };
            return callers.iter().take(MAX_VALUES).flat_map(given).collect();
        }
        let set = module
            .values
            .iter()
            .filter_map(|(block, is_loaded)| Some((block.get(name)?, *is_loaded)));
        let default = default.filter(|_| !set.clone().any(|(_, is_loaded)| is_loaded));
        set.map(|(value, _)| value).chain(default).flat_map(|value| texts(Some(value))).collect()
    }

    fn choices(&self, folder: &Path, block: &Block) -> Vec<Choice> {
        let texts =
            |value: Option<&Value>| value.map(|it| self.texts(folder, it, 0)).unwrap_or_default();
        let says = |name, word: &str| {
            texts(block.get(name))
                .iter()
                .any(|it| it.text.to_ascii_lowercase().rsplit('/').next() == Some(word))
        };
        // One for each value, or else one that says that the release is not known.
        let each = |value: Option<&Value>, shown: &str, read: &dyn Fn(Value) -> Option<Choice>| {
            let mut found: Vec<_> = texts(value).into_iter().filter_map(read).collect();
            let anywhere = value.or(block.attributes.first().map(|(_, value)| value));
            let why =
                if value.is_some() { COMPUTED } else { "it takes the release that is the default" };
            let unknown = anywhere.filter(|_| found.is_empty());
            found.extend(unknown.map(|it| Choice::unknown(Terraform, it.at.clone(), shown, why)));
            found
        };
        let hosted = |name, product| {
            let read = |it: Value| Choice::version(Terraform, it.at, product, &it.text);
            each(block.get(name), product, &read).into_iter().map(Choice::hosted).collect()
        };
        if !block.is(&["resource"]) && !block.is(&["module"])
            || block.is(&["resource", "aws_mq_configuration"])
        {
            Vec::new()
        } else if says("engine_type", "rabbitmq") {
            hosted("engine_version", amazon::PRODUCT)
        } else if block.is(&["resource", "cloudamqp_instance"]) {
            // Without the attribute, the plan may be one of LavinMQ's.
            block.get("rmq_version").map(|_| hosted("rmq_version", "CloudAMQP")).unwrap_or_default()
        } else if block.is(&["resource", "helm_release"]) && says("chart", "rabbitmq") {
            let set = block.attributes.windows(2).find(|two| two[0].1.text == "\"image.tag\"");
            let read =
                |it: Value| Choice::image(Terraform, it.at, &format!("rabbitmq:{}", it.text));
            let tag = set.map(|two| &two[1].1).or(block.get("tag"));
            let from = ["repository", "chart"].iter().flat_map(|name| texts(block.get(name)));
            // Values that are not read may name another image.
            if tag.is_none()
                && !block.has_values
                && from.into_iter().any(|it| it.text.contains("bitnami"))
            {
                let brought = |it: Value| {
                    let release = release_of_chart(ChartPublisher::Bitnami, &it.text)?;
                    Choice::image(Terraform, it.at, &format!("bitnami/rabbitmq:{release}"))
                };
                return each(block.get("version"), "rabbitmq", &brought);
            }
            each(tag, "rabbitmq", &read)
        } else {
            let is_image = |name: &str| {
                name == "image"
                    || name.ends_with("_image")
                    || name == "name" && block.is(&["resource", "docker_image"])
            };
            let values = block.attributes.iter().filter(|(name, _)| is_image(name));
            let images = values.flat_map(|(_, value)| texts(Some(value)));
            let brokers = images.filter(|it| ImageReference::new(&it.text).publisher().is_some());
            brokers.filter_map(|it| Choice::image(Terraform, it.at, &it.text)).collect()
        }
    }
}

/// What the modules in `folders` choose, and each folder that was past the limit of work.
pub(super) fn choices(
    tree: &Tree,
    folders: &BTreeSet<PathBuf>,
    excluded: &HashSet<PathBuf>,
) -> (Vec<Choice>, Vec<PathBuf>) {
    let mut modules = Modules { tree, excluded, read: RefCell::default(), callers: HashMap::new() };
    for folder in folders {
        tree.budget.begin_input();
        let module = modules.at(folder);
        for (position, block) in
            module.blocks.iter().enumerate().filter(|(_, it)| it.is(&["module"]))
        {
            let source =
                block.get("source").map(|it| unquoted(&it.text)).filter(|it| it.starts_with('.'));
            if let Some(called) = source.and_then(|source| tree.find(folder, source)) {
                modules.callers.entry(called).or_default().push((folder.clone(), position));
            }
        }
    }
    let (mut found, mut cut_short) = (Vec::new(), Vec::new());
    for folder in folders.iter().chain(modules.callers.keys()).collect::<BTreeSet<_>>() {
        tree.budget.begin_input();
        for block in &modules.at(folder).blocks {
            let name = block.head.last().map_or("", String::as_str);
            found.extend(
                modules.choices(folder, block).into_iter().map(|choice| choice.called(name)),
            );
        }
        cut_short.extend(tree.budget.is_spent().then(|| folder.clone()));
    }
    (found, cut_short)
}

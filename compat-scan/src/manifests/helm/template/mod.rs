//! Fills in Go templates as far as the tree decides them. What it does not decide becomes a hole.

mod rendered;
mod syntax;
mod value;

use std::collections::HashSet;

pub(super) use rendered::Rendered;
use syntax::{Action, Control, Piece, Pipeline, Term};
pub(super) use syntax::{Partials, Template};
use value::Value;

use super::values::Values;
use crate::budget::Budget;
use crate::variables::hole;

/// How deep blocks, `include` and `tpl` nest together.
const MAX_DEPTH: usize = 48;

/// What a template can refer to.
pub(super) struct Scope<'a> {
    pub(super) values: Values<'a>,
    /// `Chart.yaml`. Without it the chart is not in the tree, so a value that is not given may have a default.
    pub(super) chart: Option<Values<'a>>,
    /// The subcharts that are not in the tree, by name, with those of their defaults that are known.
    pub(super) remote: Vec<(&'a str, Values<'a>)>,
    pub(super) partials: &'a Partials,
    /// Gives the text of a file of the chart.
    pub(super) files: &'a dyn Fn(&str) -> Option<String>,
    pub(super) budget: &'a Budget,
}

impl Scope<'_> {
    pub(super) fn render(&self, template: &Template) -> Rendered {
        let about = |key| self.chart.as_ref().map_or(Value::Unknown, |chart| chart.get(key).into());
        let chart = [("Name", "name"), ("Version", "version"), ("AppVersion", "appVersion")];
        // These are the names that `helm template` takes.
        let release = [("Name", "release-name"), ("Namespace", "default"), ("Service", "Helm")];
        let root = Value::dict([
            ("Values", Value::Tree(self.values.clone())),
            ("Chart", Value::dict(chart.map(|(field, key)| (field, about(key))))),
            ("Release", Value::dict(release.map(|(field, text)| (field, Value::text(text))))),
        ]);
        Frame::run(self, &template.0, &root, 0)
    }
}

/// The rendering of one template or partial.
struct Frame<'s, 'a> {
    scope: &'s Scope<'a>,
    variables: Vec<(String, Value<'a>)>,
    /// The keys that `set` or `unset` has changed in some map.
    changed: HashSet<String>,
    depth: usize,
    out: Rendered,
}

impl<'s, 'a> Frame<'s, 'a> {
    fn run(scope: &'s Scope<'a>, pieces: &[Piece], dot: &Value<'a>, depth: usize) -> Rendered {
        let variables = vec![("$".to_owned(), dot.clone())];
        let mut frame =
            Self { scope, variables, changed: HashSet::new(), depth, out: Rendered::default() };
        frame.pieces(pieces, dot);
        frame.out
    }

    fn pieces(&mut self, pieces: &[Piece], dot: &Value<'a>) {
        let (before, budget) = (self.variables.len(), self.scope.budget);
        if self.depth >= MAX_DEPTH {
            return self.out.write(&hole("template"), 1, false);
        }
        self.depth += 1;
        for piece in pieces.iter().take_while(|_| budget.affords(1)) {
            match piece {
                Piece::Text(text, line) => {
                    budget.affords(text.len() / 16);
                    self.out.write(text, *line, true);
                }
                Piece::Action(action) => {
                    let value = self.pipeline(&action.pipeline, dot);
                    match action.binds.first() {
                        Some(name) => self.bind(name, value, action.declares),
                        None => self.out.write(&value.printed(), action.line, false),
                    }
                }
                Piece::Block(control, head, body, otherwise) => {
                    self.block(*control, head, [body, otherwise], dot);
                }
            }
        }
        self.depth -= 1;
        self.variables.truncate(before);
    }

    fn bind(&mut self, name: &str, value: Value<'a>, declares: bool) {
        self.scope.budget.affords(self.variables.len() / 8);
        match self.variables.iter_mut().rfind(|(own, _)| !declares && own == name) {
            Some((_, known)) => *known = if self.out.is_unsure { Value::Unknown } else { value },
            None => self.variables.push((name.to_owned(), value)),
        }
    }

    fn block(
        &mut self,
        control: Control,
        head: &Action,
        [body, otherwise]: [&[Piece]; 2],
        dot: &Value<'a>,
    ) {
        let value = self.pipeline(&head.pipeline, dot);
        let rounds = match control {
            Control::Range => value.members(),
            Control::If | Control::With => value
                .truth()
                .map(|holds| holds.then_some((Value::Nil, value)).into_iter().collect()),
        };
        let (was_unsure, was_contested, words) =
            (self.out.is_unsure, self.out.has_rival, self.out.words);
        let has_rival = rounds.is_none() && !otherwise.is_empty();
        self.out.is_unsure |= rounds.is_none();
        self.out.has_rival |= has_rival;
        let rounds = rounds.unwrap_or_else(|| vec![(Value::Unknown, Value::Unknown)]);
        self.scope.budget.affords(rounds.len());
        if rounds.is_empty() {
            self.pieces(otherwise, dot);
        }
        for (key, member) in rounds {
            let before = self.variables.len();
            for (name, value) in head.binds.iter().rev().zip([member.clone(), key]) {
                self.bind(name, value, true);
            }
            self.pieces(body, if control == Control::If { dot } else { &member });
            self.variables.truncate(before);
        }
        if has_rival && self.out.words == words {
            self.pieces(otherwise, dot);
        } else if has_rival {
            // Both branches together need not be YAML, so this one counts only for what it assigns,
            // and for the doubt that it casts.
            let first = std::mem::take(&mut self.out);
            self.out.is_unsure = true;
            self.pieces(otherwise, dot);
            let lost = std::mem::replace(&mut self.out, first);
            self.out.mind(&lost);
        }
        (self.out.is_unsure, self.out.has_rival) = (was_unsure, was_contested);
    }

    fn pipeline(&mut self, pipeline: &Pipeline, dot: &Value<'a>) -> Value<'a> {
        let mut piped = None;
        for command in pipeline {
            let value = match command.split_first() {
                Some((Term::Word(name), rest)) if !rest.is_empty() || piped.is_some() => {
                    let mut arguments: Vec<_> =
                        rest.iter().map(|term| self.term(term, dot)).collect();
                    arguments.extend(piped);
                    if let ("set" | "unset", [_, key, ..]) = (name.as_str(), &*arguments) {
                        self.changed.insert(key.printed());
                    }
                    let affords = self.scope.budget.affords(1);
                    affords.then(|| self.call(name, &arguments)).flatten().unwrap_or(Value::Unknown)
                }
                Some((term, _)) => self.term(term, dot),
                None => Value::Unknown,
            };
            self.scope.budget.affords(value.steps());
            piped = Some(value);
        }
        piped.unwrap_or(Value::Unknown)
    }

    fn absent(&self) -> Value<'a> {
        if self.scope.chart.is_some() { Value::Nil } else { Value::Unknown }
    }

    fn term(&mut self, term: &Term, dot: &Value<'a>) -> Value<'a> {
        if !self.scope.budget.affords(1 + self.variables.len() / 8) {
            return Value::Unknown;
        }
        let (start, path) = match term {
            Term::Literal(text) => (Value::text(text), ""),
            Term::Group(inner, path) => (self.pipeline(inner, dot), path.as_str()),
            Term::Word(word) if word.starts_with('.') => (dot.clone(), word.as_str()),
            Term::Word(word) if word.starts_with('$') => {
                let (name, path) = word.split_once('.').unwrap_or((word, ""));
                let known = self.variables.iter().rfind(|(own, _)| own == name);
                (known.map_or(Value::Unknown, |(_, value)| value.clone()), path)
            }
            Term::Word(word) if word.parse::<f64>().is_ok() || word.parse::<bool>().is_ok() => {
                (Value::text(word), "")
            }
            Term::Word(word) if matches!(word.as_str(), "nil" | "dict" | "list") => {
                (Value::Nil, "")
            }
            Term::Word(_) => (Value::Unknown, ""),
        };
        let keys = path.split('.').filter(|key| !key.is_empty());
        if keys.clone().any(|key| self.changed.contains(key)) {
            return Value::Unknown;
        }
        let value = keys.fold(start, |value, key| value.field(key, &self.absent()));
        self.scope.budget.affords(value.steps() + path.len() / 8 + self.scope.remote.len());
        if matches!(value, Value::Nil) { self.remote_default(path).unwrap_or(value) } else { value }
    }

    /// What Helm puts at `path`, if that leads into the values of a subchart that is not in the tree.
    fn remote_default(&self, path: &str) -> Option<Value<'a>> {
        let (name, rest) = path.trim_start_matches('.').strip_prefix("Values.")?.split_once('.')?;
        let (_, defaults) = self.scope.remote.iter().find(|(own, _)| *own == name)?;
        Some(if defaults.has(rest) { defaults.at(rest).into() } else { Value::Unknown })
    }

    fn call(&self, name: &str, arguments: &[Value<'a>]) -> Option<Value<'a>> {
        let run = |pieces, dot| Value::text(&Self::run(self.scope, pieces, dot, self.depth).text());
        match (name, arguments) {
            ("include" | "template", [name, dot]) => {
                Some(run(self.scope.partials.0.get(&name.printed())?, dot))
            }
            ("tpl", [text, dot]) => {
                Some(run(&Template::parse(&text.printed(), &mut Partials::default())?.0, dot))
            }
            (".Files.Get" | "$.Files.Get", [path]) => {
                Some(Value::text(&(self.scope.files)(&path.printed())?))
            }
            ("index" | "get", [map, keys @ ..]) => keys.iter().try_fold(map.clone(), |map, key| {
                let key = Some(key.printed()).filter(|key| crate::variables::is_known(key))?;
                key.parse::<usize>().is_err().then(|| map.field(&key, &self.absent()))
            }),
            ("dig", [keys @ .., fallback, map]) => {
                match keys
                    .iter()
                    .fold(map.clone(), |map, key| map.field(&key.printed(), &Value::Nil))
                {
                    Value::Nil => Some(fallback.clone()),
                    found => Some(found),
                }
            }
            _ => value::call(name, arguments),
        }
    }
}

#[cfg(test)]
mod tests {
    use compat_audit::input::Document;

    use super::*;
    use crate::manifests::manifest::Manifest;
    use crate::variables::shown;

    fn render(text: &str) -> Option<Rendered> {
        let (budget, mut partials) = (Budget::default(), Partials::default());
        let values = b"appVersion: 4.1.3\na: {b: x, off: false}\nlist: [p, q]";
        let values = Document::from_bytes("v", values).unwrap();
        let file = Manifest::parse(&values, "v".as_ref(), &budget).unwrap();
        let (values, template) = (Values::of([&file]), Template::parse(text, &mut partials)?);
        let chart = Some(values.clone());
        let scope = Scope {
            values,
            chart,
            remote: Vec::new(),
            partials: &partials,
            files: &|_| None,
            budget: &budget,
        };
        Some(scope.render(&template))
    }

    #[test]
    fn values_decide_a_template_and_anything_else_leaves_a_hole() {
        for (text, wanted) in [
            ("{{ .Values.tag | default .Chart.AppVersion | quote }}", "\"4.1.3\""),
            ("a {{- if .Values.a.off }}1{{ else if eq .Values.a.b \"x\" -}} 2{{ end }}", "a2"),
            ("{{ range $i, $v := .Values.list }}{{ $i }}{{ $v }}{{ end }}", "0p1q"),
            (
                "{{ define \"n\" }}{{ printf \"%s}}\" .b }}{{ end }}{{ include \"n\" .Values.a }}",
                "x}}",
            ),
            (
                "{{/* \"}} */}}{{ with .Values.list }}{{ toYaml . | nindent 1 }}{{ end }}",
                "\n - \"p\"\n - \"q\"",
            ),
            ("{{ randAlpha 3 }}", "${template}"),
            ("{{ if .Capabilities.X }}a{{ end }}", "a${template}"),
            (
                "{{ define \"n\" }}{{ include \"n\" . }}{{ end }}{{ include \"n\" . }}",
                "${template}",
            ),
        ] {
            assert_eq!(shown(&render(text).unwrap().text()), wanted, "{text}");
        }
    }

    #[test]
    fn any_template_is_refused_or_rendered_from_its_own_lines() {
        const PARTS: [&str; 20] = [
            "{{",
            "}}",
            "{{- ",
            " -}}",
            "{{ if .Values.a }}",
            "{{ range .Values.list }}",
            "{{ else }}",
            "{{ end }}",
            "{{ $x := ",
            "\"",
            "`",
            "(",
            ")",
            " | ",
            "é",
            "\n",
            "a: |\n  ",
            "/*",
            "*/",
            " $x ",
        ];
        let (mut random, mut rendered) = (fastrand::Rng::with_seed(22), 0);
        for _ in 0..3_000 {
            let text: String =
                (0..random.usize(..12)).map(|_| PARTS[random.usize(..PARTS.len())]).collect();
            let Some(output) = render(&text) else { continue };
            let last = text.split('\n').count();
            assert!(output.yaml().lines.iter().all(|line| *line <= last), "{text:?}");
            rendered += 1;
        }
        assert!(rendered > 300, "{rendered}");
    }
}

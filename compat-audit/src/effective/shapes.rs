//! Holds Erlang terms to the shapes of `reviewed/terms.json`.

use std::collections::HashSet;
use std::sync::LazyLock;

use compat_data::files::reviewed;
use compat_data::files::reviewed::terms::{Options, Shape, TermsFile};
use compat_input::erlang::Term;
use compat_runtime::capabilities;

use super::encryption;
use super::parameters::uri;
use crate::model::{clipped, forms};

/// Parsed on first use, since most deployments have no `advanced.config`.
#[expect(clippy::expect_used, reason = "the build has read the same text with the same function")]
pub(crate) static TERMS: LazyLock<TermsFile> =
    LazyLock::new(|| reviewed::read(capabilities::TERMS).expect("checked by the build"));

/// Where a term departs from its shape. It names options and never a value, which may be a password.
pub(crate) struct Misfit {
    /// The options and positions that lead there, innermost first.
    path: Vec<String>,
    /// `None` if the term is of another kind altogether.
    fault: Option<String>,
    expected: String,
}

impl Misfit {
    /// The sentence for a term that `variable` holds.
    pub(crate) fn of(self, variable: &str) -> String {
        let path: String = self.path.into_iter().rev().collect();
        let fault = self.fault.unwrap_or_else(|| format!("must be {}", self.expected));
        format!("{variable}{path} {fault}")
    }

    fn under(mut self, step: String) -> Self {
        self.path.push(step);
        self
    }

    /// Of the misfits of several shapes, the one that got furthest says most.
    fn depth(&self) -> (usize, bool) {
        (self.path.len(), self.fault.is_some())
    }
}

/// The first place at which `term` is sure not to have `shape`.
pub(crate) fn misfit(shape: &Shape, term: &Term) -> Option<Misfit> {
    if matches!(term, Term::Expression | Term::Macro(_)) || encryption::content(term).is_some() {
        return None;
    }
    let other_kind = || Misfit { path: Vec::new(), fault: None, expected: describe(shape) };
    let at = |(index, (shape, item)): (usize, (&Shape, &Term))| {
        Some(misfit(shape, item)?.under(format!("[{}]", index + 1)))
    };
    let fits = match (shape, term) {
        (Shape::Named(name), _) => return misfit(TERMS.shapes.get(name)?, term),
        (Shape::OneOf(shapes), _) => {
            let misfits: Option<Vec<_>> = shapes.iter().map(|shape| misfit(shape, term)).collect();
            let best = misfits?.into_iter().rev().max_by_key(Misfit::depth);
            return Some(best.filter(|it| it.depth() > (0, false)).unwrap_or_else(other_kind));
        }
        (Shape::List(shape), Term::List(items)) => {
            return std::iter::repeat(&**shape).zip(items).enumerate().find_map(at);
        }
        (Shape::Elements(shapes), Term::List(items))
        | (Shape::Tuple(shapes), Term::Tuple(items))
            if shapes.len() == items.len() =>
        {
            return shapes.iter().zip(items).enumerate().find_map(at);
        }
        (Shape::Options(options), Term::List(items)) => return in_options(options, items),
        (Shape::Uri, Term::Text(text) | Term::Binary(text)) => {
            let fault = Some(format!("is not a valid URI: {}", uri::check(text).err()?));
            return Some(Misfit { fault, ..other_kind() });
        }
        // A string is a list of numbers.
        (Shape::List(shape), Term::Text(text)) => {
            text.is_empty() || misfit(shape, &Term::Integer(b'a'.into())).is_none()
        }
        (Shape::Options(options), Term::Text(text)) => options.needs.is_empty() && text.is_empty(),
        (Shape::Address, Term::Text(text)) => forms::is_ip(text),
        (Shape::Module, Term::Atom(name)) => name.contains('_'),
        (Shape::String | Shape::Uri, Term::List(items)) => {
            items.iter().all(|item| matches!(item, Term::Integer(_) | Term::Expression))
        }
        (Shape::Atoms(names), Term::Atom(name)) => names.contains(name),
        (Shape::AtLeast(least), Term::Integer(number)) => i128::from(*least) <= *number,
        (Shape::Between(least, most), Term::Integer(number)) => {
            (i128::from(*least)..=i128::from(*most)).contains(number)
        }
        (Shape::Any, _)
        | (Shape::Atom, Term::Atom(_))
        | (Shape::Binary, Term::Binary(_))
        | (Shape::String, Term::Text(_))
        | (Shape::Integer | Shape::Number, Term::Integer(_))
        | (Shape::Number, Term::Float(_))
        | (Shape::Map, Term::Map(_)) => true,
        _ => false,
    };
    (!fits).then(other_kind)
}

fn in_options(options: &Options, items: &[Term]) -> Option<Misfit> {
    let fault =
        |fault| Some(Misfit { path: Vec::new(), fault: Some(fault), expected: String::new() });
    let (mut seen, yes) = (HashSet::new(), Term::Atom("true".into()));
    for item in items {
        let (name, value) = match (item, item.as_tagged()) {
            (_, Some((name, [value]))) => (name, value),
            (Term::Expression, _) => return None,
            _ if options.strict => return fault("must hold only pairs like {name, Value}".into()),
            (Term::Atom(name), _) => (name.as_str(), &yes),
            _ => continue,
        };
        if !seen.insert(name) && !options.repeats {
            if options.strict {
                return fault(format!("has {} twice", clipped(name)));
            }
            continue;
        }
        let Some(shape) = options.known.get(name).or(options.others.as_deref()) else {
            return fault(format!("has the unknown option {}", clipped(name)));
        };
        if let Some(misfit) = misfit(shape, value) {
            return Some(misfit.under(format!(".{}", clipped(name))));
        }
    }
    let missing = options.needs.iter().find(|name| !seen.contains(name.as_str()))?;
    fault(format!("lacks {missing}"))
}

fn describe(shape: &Shape) -> String {
    let all = |shapes: &[Shape], joint| shapes.iter().map(describe).collect::<Vec<_>>().join(joint);
    match shape {
        Shape::Any => "anything".into(),
        Shape::Atom => "an atom, without double quotes".into(),
        Shape::Atoms(names) if names.len() == 1 => format!("the atom {}", names.concat()),
        Shape::Atoms(names) => format!("one of the atoms {}", names.join(", ")),
        Shape::Binary => "a binary, like <<\"text\">>".into(),
        Shape::String | Shape::Uri => "a string, like \"text\"".into(),
        Shape::Address => "an IP address, like \"127.0.0.1\"".into(),
        Shape::Module => "the full name of a module, as an atom".into(),
        Shape::Number => "a number".into(),
        Shape::Integer => "a whole number".into(),
        Shape::AtLeast(least) => format!("a whole number from {least}"),
        Shape::Between(least, most) => format!("a whole number from {least} to {most}"),
        Shape::Map => "a map, like #{name => Value}".into(),
        Shape::List(_) => "a list, in [ and ]".into(),
        Shape::Elements(shapes) => format!("a list of {} elements", shapes.len()),
        Shape::Tuple(shapes) => format!("{{{}}}", all(shapes, "; ")),
        Shape::Options(_) => "a list like [{name, Value}]".into(),
        Shape::OneOf(shapes) => {
            let mut kinds: Vec<_> = shapes.iter().map(describe).collect();
            kinds.dedup();
            kinds.join(", or ")
        }
        Shape::Named(name) => TERMS.shapes.get(name).map(describe).unwrap_or_default(),
    }
}

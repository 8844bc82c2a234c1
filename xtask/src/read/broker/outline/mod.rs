//! What one module registers, implements and declares.

use compat_data::{Provided, Topic};
use compat_input::erlang::{Symbol, Term, Token, Value, parse_term};

use super::excerpt::{after, definition, elements, line_of, occurrences, rest_of_form};
use crate::read::Fault;

const REGISTRY: &str = "rabbit_registry";
/// The names that `x-queue-type` took before the built-in types were registered.
const KNOWN_QUEUE_TYPES: &str = "KNOWN_QUEUE_TYPES";

/// The few forms of a module that its capabilities come from.
#[derive(Debug, Default)]
pub struct Outline {
    pub(super) registered: Vec<Registered>,
    /// The kinds of which the module itself is one.
    pub(super) implements: Vec<Provided>,
    pub(super) queue_type: Option<QueueType>,
    /// The arguments of `declare_args/0`.
    pub(super) checked_arguments: Option<Vec<String>>,
    pub(super) unread: Vec<(Topic, Fault)>,
}

#[derive(Debug)]
pub(super) struct Registered {
    pub(super) kind: Provided,
    /// A string, or a macro of some header.
    pub(super) name: Term,
    pub(super) line: usize,
}

#[derive(Debug)]
pub(super) struct QueueType {
    pub(super) arguments: Vec<String>,
    pub(super) unsupported_policies: Vec<String>,
}

impl Outline {
    /// Reads a module. A form that is not understood costs that form alone.
    pub fn parse(source: &str) -> Self {
        let mut outline = Self::default();
        for at in occurrences(source, REGISTRY) {
            let read = outline.registration(source, at);
            outline.note(Topic::Registry, read);
        }
        let read = outline.known_queue_types(source);
        outline.note(Topic::Registry, read);

        let behaviours: Vec<_> = behaviours(source).collect();
        outline.implements.extend(behaviours.iter().filter_map(|(_, name)| implemented(name)));
        if let Some((at, _)) = behaviours.iter().find(|(_, name)| *name == "rabbit_queue_type") {
            let missing = || Fault::new(line_of(source, *at), "found no capabilities/0");
            let body = function(source, "\ncapabilities()").unwrap_or_else(|| Err(missing()));
            let read = body.and_then(|form| capabilities(&form));
            outline.queue_type = outline.note(Topic::QueueTypes, read);
        }
        if let Some(form) = function(source, "\ndeclare_args()") {
            let read = form.and_then(|form| checked_arguments(&form));
            outline.checked_arguments = outline.note(Topic::QueueTypes, read);
        }
        outline
    }

    pub(super) fn is_empty(&self) -> bool {
        let Self { registered, implements, queue_type, checked_arguments, unread } = self;
        registered.is_empty()
            && implements.is_empty()
            && queue_type.is_none()
            && checked_arguments.is_none()
            && unread.is_empty()
    }

    fn note<T>(&mut self, topic: Topic, read: Result<T, Fault>) -> Option<T> {
        read.map_err(|fault| self.unread.push((topic, fault))).ok()
    }

    /// Reads `{rabbit_registry, register, [Class, Name, _]}` and the call of that function.
    fn registration(&mut self, source: &str, at: usize) -> Result<(), Fault> {
        let function = source[at + REGISTRY.len()..].trim_start().strip_prefix([',', ':']);
        let arguments = function.and_then(|name| name.trim_start().strip_prefix("register"));
        if !arguments.is_some_and(|text| text.trim_start().starts_with([',', '('])) {
            return Ok(());
        }
        let form = rest_of_form(source, at)?;
        let line = line_of(source, at);
        let unknown = || Fault::new(line, "cannot tell what this registers");
        let is_step = form.get(3).is_some_and(|token| token.value == Value::Symbol(Symbol::Comma));
        let (arguments, rest) =
            form.get(3 + usize::from(is_step)..).and_then(elements).ok_or_else(unknown)?;
        let [class, name, _] = arguments[..] else { return Err(unknown()) };
        if parse_term(class).is_ok_and(|class| matches!(class, Term::Atom(c) if kind(&c).is_none()))
        {
            return Ok(());
        }
        let own = |term: Term| match &term {
            Term::Macro(name) => definition(source, name).unwrap_or(Ok(term)),
            _ => Ok(term),
        };
        let (pattern, items) = match generator(rest) {
            Some((pattern, list)) => match own(parse_term(list)?)? {
                Term::List(items) => (pattern, items),
                _ => return Err(unknown()),
            },
            None => (Vec::new(), vec![Term::Tuple(Vec::new())]),
        };
        for item in &items {
            let value = |expression| own(evaluate(expression, &pattern, item).ok_or_else(unknown)?);
            let Term::Atom(class) = value(class)? else { return Err(unknown()) };
            if let Some(kind) = kind(&class) {
                self.registered.push(Registered { kind, name: value(name)?, line });
            }
        }
        Ok(())
    }

    fn known_queue_types(&mut self, source: &str) -> Result<(), Fault> {
        let Some(list) = definition(source, KNOWN_QUEUE_TYPES).transpose()? else { return Ok(()) };
        let line =
            occurrences(source, KNOWN_QUEUE_TYPES).next().map_or(1, |at| line_of(source, at));
        let names = list.as_list().ok_or_else(|| Fault::new(line, "expected a list of names"))?;
        let register =
            |name: &Term| Registered { kind: Provided::QueueType, name: name.clone(), line };
        self.registered.extend(names.iter().map(register));
        Ok(())
    }
}

/// The parts of the pattern, and the list, of `|| Pattern <- List]`.
fn generator(tokens: &[Token]) -> Option<(Vec<&[Token]>, &[Token])> {
    let [Token { value: Value::Symbol(Symbol::DoubleVerticalBar), .. }, rest @ ..] = tokens else {
        return None;
    };
    let pattern = elements(rest).map(|(parts, _)| parts).or_else(|| Some(vec![rest.get(..1)?]))?;
    let list = after(rest, Symbol::LeftArrow)?;
    let length = elements(list).map_or(2, |(_, rest)| list.len() - rest.len());
    let closed = list.get(length)?.value == Value::Symbol(Symbol::CloseSquare);
    closed.then(|| (pattern, &list[..length]))
}

/// A constant, or the part of `item` that a variable of `pattern` stands for.
fn evaluate(expression: &[Token], pattern: &[&[Token]], item: &Term) -> Option<Term> {
    let [Token { value: variable @ Value::Variable(_), .. }] = expression else {
        return parse_term(expression).ok();
    };
    let at = pattern.iter().position(|part| matches!(part, [token] if token.value == *variable))?;
    match item {
        Term::Tuple(parts) => parts.get(at).cloned(),
        _ => (pattern.len() == 1).then(|| item.clone()),
    }
}

/// The classes of the registry that an operator's files can name.
fn kind(class: &str) -> Option<Provided> {
    Some(match class {
        "auth_mechanism" => Provided::AuthMechanism,
        "exchange" => Provided::ExchangeType,
        "operator_policy_validator" => Provided::OperatorPolicyKey,
        "policy_validator" => Provided::PolicyKey,
        "queue" => Provided::QueueType,
        "runtime_parameter" => Provided::ParameterComponent,
        "shovel_protocol" => Provided::ShovelProtocol,
        _ => return None,
    })
}

fn implemented(behaviour: &str) -> Option<Provided> {
    Some(match behaviour {
        "rabbit_authn_backend" | "rabbit_authz_backend" => Provided::AuthBackend,
        "rabbit_credential_validator" => Provided::CredentialValidator,
        "rabbit_password_hashing" => Provided::HashingModule,
        "rabbit_peer_discovery_backend" => Provided::PeerDiscoveryBackend,
        _ => return None,
    })
}

/// The place and name of each `-behaviour` or `-behavior`.
fn behaviours(source: &str) -> impl Iterator<Item = (usize, &str)> {
    occurrences(source, "-behavio").filter_map(|at| {
        let (attribute, rest) = source[at..].split_once('(')?;
        let name = rest.split_once(')')?.0.trim().trim_matches('\'');
        ["-behaviour", "-behavior"].contains(&attribute.trim_end()).then_some((at, name))
    })
}

fn function(source: &str, head: &str) -> Option<Result<Vec<Token>, Fault>> {
    memchr::memmem::find(source.as_bytes(), head.as_bytes()).map(|at| rest_of_form(source, at + 1))
}

fn capabilities(form: &[Token]) -> Result<QueueType, Fault> {
    let line = form.first().map_or(1, |token| token.line);
    let map = match after(form, Symbol::RightArrow) {
        Some([Token { value: Value::Symbol(Symbol::Sharp), .. }, map @ ..]) => elements(map),
        _ => None,
    };
    let Some((pairs, [])) = map else {
        return Err(Fault::new(line, "expected capabilities/0 to be one map"));
    };
    let list = |key: &str| {
        let pair = pairs.iter().find(|pair| matches!(&pair[0].value, Value::Atom(k) if k == key));
        let Some(pair) = pair else { return Ok((Vec::new(), Vec::new())) };
        let lists = after(pair, Symbol::DoubleRightArrow).and_then(concatenation);
        lists.ok_or_else(|| Fault::new(pair[0].line, format!("cannot read the list of {key}")))
    };
    let sorted = |mut names: Vec<String>| {
        names.sort();
        names.dedup();
        names
    };
    // What is conditional counts as accepted, so that no refusal is invented.
    let (always, sometimes) = list("queue_arguments")?;
    Ok(QueueType {
        arguments: sorted([always, sometimes].concat()),
        unsupported_policies: sorted(list("unsupported_policies")?.0),
    })
}

/// The names that `[…] ++ case … of … -> […] end` always has, and those that it may have.
fn concatenation(tokens: &[Token]) -> Option<(Vec<String>, Vec<String>)> {
    let names = |tokens: &[Token]| parse_term(tokens).ok()?.names();
    let (mut always, mut sometimes) = (Vec::new(), Vec::new());
    for part in tokens.split(|token| token.value == Value::Symbol(Symbol::PlusPlus)) {
        match part {
            [
                Token { value: Value::Keyword(_), .. },
                clauses @ ..,
                Token { value: Value::Keyword(_), .. },
            ] => {
                for clause in clauses.split(|token| token.value == Value::Symbol(Symbol::Semicolon))
                {
                    sometimes.extend(names(after(clause, Symbol::RightArrow)?)?);
                }
            }
            _ => always.extend(names(part)?),
        }
    }
    Some((always, sometimes))
}

fn checked_arguments(form: &[Token]) -> Result<Vec<String>, Fault> {
    let name = |pair: &Term| match pair {
        Term::Tuple(pair) => pair.first()?.as_str().map(str::to_owned),
        _ => None,
    };
    let list = after(form, Symbol::RightArrow).and_then(|body| parse_term(body).ok());
    list.and_then(|list| list.as_list()?.iter().map(name).collect()).ok_or_else(|| {
        let line = form.first().map_or(1, |token| token.line);
        Fault::new(line, "expected declare_args/0 to be a list of {Name, Check}")
    })
}

#[cfg(test)]
mod tests;

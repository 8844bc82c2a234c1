//! Seeded definitions of one object each, with keys and values from every release, good and bad.

use std::collections::BTreeSet;

use compat_runtime::broker::Broker;
use compat_runtime::capabilities::{Accepts, Capabilities, Provided};
use fastrand::Rng;
use serde_json::{Value, json};

/// What every case may name, and the nodes have.
pub(crate) fn base() -> Value {
    let vhost = |name: &str| json!({"name": name, "metadata": {"default_queue_type": name}});
    let queue = |kind| json!({"vhost": "classic", "name": kind, "durable": true, "arguments": {"x-queue-type": kind}});
    json!({
        "vhosts": (["classic", "quorum", "stream"].map(vhost)),
        "users": [{"name": "app", "password": "long-and-unusual", "tags": []}],
        "queues": (["classic", "quorum"].map(queue)),
    })
}

pub(crate) struct Generator {
    rng: Rng,
    /// The release under test, twice as likely as all others together.
    own: Capabilities,
    arguments: Vec<&'static str>,
    keys: Vec<&'static str>,
    exchange_types: Vec<&'static str>,
}

fn releases() -> impl Iterator<Item = Capabilities> {
    Broker::all().map(Capabilities::of)
}

fn provided(kind: Provided, more: &[&'static str]) -> Vec<&'static str> {
    let names = releases().flat_map(|release| release.provided(kind)).map(|(name, _)| name);
    Vec::from_iter(names.chain(more.iter().copied()).collect::<BTreeSet<_>>())
}

impl Generator {
    pub(crate) fn new(own: Capabilities) -> Self {
        let arguments =
            releases().flat_map(Capabilities::queue_types).flat_map(|kind| kind.arguments).copied();
        Self {
            rng: Rng::with_seed(15),
            own,
            arguments: Vec::from_iter(
                arguments.chain(["x-own", "message-ttl"]).collect::<BTreeSet<_>>(),
            ),
            keys: provided(
                Provided::PolicyKey,
                &["target-group-size", "max-priority", "x-expires", "own"],
            ),
            exchange_types: provided(Provided::ExchangeType, &["Topic", "x-delayed-message"]),
        }
    }

    /// The lists of one case, whose new objects are called `name`.
    pub(crate) fn case(&mut self, name: &str) -> Value {
        let mut lists = match self.rng.u8(..20) {
            0..=4 => json!({"queues": [self.queue(name)]}),
            5..=7 => {
                json!({"policies": [with(self.policy(), json!({"vhost": "classic", "name": name}))]})
            }
            8 | 9 => parameter(name, "operator_policy", &self.policy()),
            10 => json!({"exchanges": [self.exchange(name)]}),
            11..=13 => self.binding(name),
            14 | 15 => self.permission(),
            16 => json!({"users": [self.user(name)]}),
            _ => {
                let (component, value) = super::parameters::parameter(&mut self.rng);
                let name = if component == "vhost-limits" && self.rng.u8(..5) > 0 {
                    "limits"
                } else {
                    name
                };
                return parameter(name, component, &value);
            }
        };
        if self.rng.u8(..8) == 0 {
            self.damage(&mut lists);
        }
        lists
    }

    /// Gives one field another type, removes it, or points it at an object that is not there.
    fn damage(&mut self, lists: &mut Value) {
        let object = lists.as_object_mut().unwrap().values_mut().next_back().unwrap()[0]
            .as_object_mut()
            .unwrap();
        // An odd name or key is taken, and then breaks the node's later listings.
        let fields: Vec<_> = object
            .keys()
            .filter(|field| !["name", "routing_key"].contains(&field.as_str()))
            .cloned()
            .collect();
        let field = self.rng.choice(fields).unwrap();
        match self.pick(json!(["remove", "missing", 5, null, true, {}])) {
            Value::String(word) if word == "remove" => drop(object.remove(&field)),
            value => object[&field] = value,
        }
    }

    #[expect(clippy::needless_pass_by_value)]
    fn pick(&mut self, choices: Value) -> Value {
        self.rng.choice(choices.as_array().unwrap()).unwrap().clone()
    }

    fn release(&mut self) -> Capabilities {
        let other = self.rng.choice(releases().collect::<Vec<_>>()).unwrap();
        if self.rng.u8(..3) == 0 { other } else { self.own }
    }

    fn value(&mut self, accepts: Option<&Accepts>) -> Value {
        let mut near: Vec<Value> = Vec::new();
        if let Some(accepts) = accepts {
            let (least, most) = accepts.integer.unwrap_or_default();
            near.extend(accepts.words.iter().map(|word| json!(word)));
            near.extend(
                least.iter().flat_map(|least| [least - 1, *least, least + 1]).map(Value::from),
            );
            near.extend(most.iter().flat_map(|most| [*most, most + 1]).map(Value::from));
            near.extend(
                ["7D", "0s", "12h", "1d"].into_iter().filter(|_| accepts.age).map(Value::from),
            );
            near.extend(
                accepts
                    .text
                    .then(|| json!("text"))
                    .into_iter()
                    .chain(accepts.boolean.then(|| json!(true))),
            );
            near.extend(accepts.any.then(|| json!(3)));
        }
        let odd = self.pick(json!([-1, 0, 2, 20.5, "3", "word", "", true, null, ["a"], {"a": 1}]));
        self.rng.choice(near).filter(|_| self.rng.u8(..4) > 0).unwrap_or(odd)
    }

    fn table(
        &mut self,
        mut key: impl FnMut(&mut Self) -> &'static str,
        accepts: fn(Capabilities, &str) -> Option<&'static Accepts>,
    ) -> Value {
        let mut table = json!({});
        for _ in 0..self.rng.choice([1, 1, 1, 2]).unwrap() {
            let key = key(self);
            let accepts = accepts(self.release(), key);
            table[key] = self.value(accepts);
            if let Some(other) =
                accepts.and_then(|it| it.needs.or(it.excludes)).filter(|_| self.rng.bool())
            {
                table[other] = json!("all");
            }
        }
        table
    }

    fn queue(&mut self, name: &str) -> Value {
        let kind = self.rng.choice(["classic", "classic", "quorum", "quorum", "stream"]).unwrap();
        let argument = |all: &mut Self| {
            let own =
                all.release().queue_types().find(|known| known.name == kind).unwrap().arguments;
            *if all.rng.u8(..3) == 0 { all.rng.choice(&all.arguments) } else { all.rng.choice(own) }
                .unwrap()
        };
        let mut arguments = self.table(argument, Capabilities::argument_value);
        let by_default = self.rng.u8(..4) == 0;
        if !by_default && arguments.get("x-queue-type").is_none() {
            arguments["x-queue-type"] = json!(kind);
        }
        json!({"vhost": if by_default { kind } else { "classic" }, "name": name, "durable": self.rng.u8(..12) > 0,
            "auto_delete": self.rng.u8(..12) == 0, "arguments": arguments})
    }

    fn pattern(&mut self) -> Value {
        let pieces = [
            "a", ".*", "*", "(", ")", "[", "]", "b-a", "|", "+", "?", "{2,1}", "{2}", "\\",
            "(?!x)", "(?<=a+)", "$",
        ];
        match self.rng.u8(..12) {
            0 => json!("^z".to_owned() + &"a".repeat(self.rng.usize(1021..1025))),
            1..=3 => json!(
                "^z".to_owned()
                    + &(0..self.rng.u8(1..4))
                        .map(|_| self.rng.choice(pieces).unwrap())
                        .collect::<String>()
            ),
            _ => json!("^z"),
        }
    }

    fn policy(&mut self) -> Value {
        let key = |all: &mut Self| *all.rng.choice(&all.keys).unwrap();
        json!({
            "pattern": self.pattern(),
            "apply-to": self.pick(json!(["all", "all", "queues", "queues", "exchanges",
                "classic_queues", "quorum_queues", "streams", "queue"])),
            "priority": self.pick(json!([0, 0, 0, 1, 1, 7, -1, 1.5, "1"])),
            "definition": self.table(key, Capabilities::policy_value),
        })
    }

    fn exchange(&mut self, name: &str) -> Value {
        let arguments = self.pick(json!([{}, {}, {}, {"alternate-exchange": "a"},
            {"hash-header": "h"}, {"hash-property": "message_id"},
            {"hash-property": "user"}, {"hash-header": "h", "hash-property": "timestamp"},
                {"x-recent-history-length": 0}, {"own": null}]));
        let kind = self.rng.choice(&self.exchange_types).unwrap();
        json!({"vhost": "classic", "name": name, "type": kind, "durable": true, "auto_delete": false,
            "internal": false, "arguments": arguments})
    }

    fn binding(&mut self, name: &str) -> Value {
        let kind = self.pick(json!([
            "direct",
            "topic",
            "topic",
            "headers",
            "headers",
            "x-consistent-hash",
            "x-consistent-hash",
            "x-local-random"
        ]));
        let (destination, of) = self
            .rng
            .choice([
                ("classic", "queue"),
                ("classic", "queue"),
                ("quorum", "queue"),
                ("amq.fanout", "exchange"),
            ])
            .unwrap();
        json!({
            "exchanges": [{"vhost": "classic", "name": name, "type": kind, "durable": true,
                "auto_delete": false, "arguments": {}}],
            "bindings": [{"vhost": "classic", "source": name, "destination": destination, "destination_type": of,
                "routing_key": self.pick(json!(["", "", "1", "+2", "0", "10001", "a.#.#", "#.#.#", "#.a#.#"])),
                "arguments": self.pick(json!([{}, {}, {"x-match": "all"}, {"x-match": "any-with-x"},
                    {"x-match": "some"}, {"x-match": 1}]))}],
        })
    }

    fn permission(&mut self) -> Value {
        let common =
            json!({"vhost": "classic", "user": "app", "write": self.pattern(), "read": ".*"});
        if self.rng.bool() {
            return json!({"permissions": [with(common, json!({"configure": self.pattern()}))]});
        }
        json!({"topic_permissions": [with(common, json!({"exchange": self.pick(json!(["amq.topic",
            "amq.topic", "", "missing"]))}))]})
    }

    fn user(&mut self, name: &str) -> Value {
        let login =
            self.pick(json!([{"password": "long-and-unusual"}, {"password_hash": "YWJjZA=="},
            {"password_hash": ""}, {},
            {"password_hash": "!"}, {"password": "a", "password_hash": "YWJjZA=="}]));
        let many: Vec<_> = (0..self.rng.u8(32..34)).map(|n| format!("t{n}")).collect();
        let limits = self.pick(
            json!([{}, {}, {}, {"max-channels": 5}, {"max-connections": "5"}, {"max-queues": 5}]),
        );
        with(
            login,
            json!({"name": name, "tags": self.pick(json!(["", "a, b", ["a"], many, many.join(",")])),
                "limits": limits}),
        )
    }
}

fn parameter(name: &str, component: &str, value: &Value) -> Value {
    json!({"parameters": [{"vhost": "classic", "name": name, "component": component, "value": value}]})
}

fn with(mut object: Value, mut more: Value) -> Value {
    object.as_object_mut().unwrap().append(more.as_object_mut().unwrap());
    object
}

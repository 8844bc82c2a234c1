//! Settings, defaults, plugins and deprecated features that differ between two tags.

use compat_runtime::Topic;
use compat_runtime::broker::{Broker, Datatype, DeprecatedFeature, Phase, Setting};
use compat_runtime::capabilities::Capabilities;

use super::effect::{Concern, Effect, EffectKind};
use super::reviewed::feature_note;

const CONFIGURE: &str = "configure#config-items";
const MIB: u64 = 1 << 20;

pub(super) fn refused(from: Broker, to: Broker) -> impl Iterator<Item = Effect> {
    let is_whole = Capabilities::of(to).knows(Topic::Settings);
    from.settings().filter(|old| !old.is_refused()).filter_map(move |old| {
        let key = old.key();
        let (kind, message) =
            match to.settings().find(|new| new.key() == key).or_else(|| to.setting(key)) {
                None if !is_whole => return None,
                Some(new) if !new.is_refused() => (
                    EffectKind::RefusedValue,
                    format!("{key} no longer takes {}", lost_values(old, new)?),
                ),
                _ => (
                    EffectKind::RemovedSetting,
                    format!("the setting {key} is removed, and stops the boot"),
                ),
            };
        Some(Effect::new(kind, key, message, CONFIGURE).through(Concern::Setting(key.to_owned())))
    })
}

fn lost_values(old: &Setting, new: &Setting) -> Option<String> {
    let dropped = old
        .choices()
        .iter()
        .filter(|choice| new.datatypes().is_empty() && !new.choices().contains(choice));
    let refused = new.refused_values().iter().filter(|value| !old.refused_values().contains(value));
    let mut lost: Vec<_> = dropped.chain(refused).map(|value| (*value).to_owned()).collect();
    lost.dedup();
    lost.extend(
        new.min()
            .filter(|min| old.min().is_some_and(|old| old < *min))
            .map(|min| format!("less than {min}")),
    );
    lost.extend(
        new.max()
            .filter(|max| old.max().is_some_and(|old| old > *max))
            .map(|max| format!("more than {max}")),
    );
    (!lost.is_empty()).then(|| lost.join(" or "))
}

/// Only those that a setting can put back.
pub(super) fn defaults(from: Broker, to: Broker) -> impl Iterator<Item = Effect> {
    let (old, new) = (Capabilities::of(from), Capabilities::of(to));
    new.defaults().filter_map(move |(app, variable, value)| {
        let before = old.default(app, variable).filter(|before| *before != value)?;
        let feeds = |key: &&str| {
            new.variable(key).is_some_and(|(owner, path)| {
                owner == app && path.split('.').next() == Some(variable)
            })
        };
        let keys: Vec<_> = to.settings().map(Setting::key).filter(feeds).collect();
        let shortest = keys.iter().min_by_key(|key| key.len())?;
        let subject =
            shortest.find(variable).map_or(*shortest, |start| &shortest[..start + variable.len()]);
        let message =
            format!("the default of {subject} changes from {} to {}", shown(before), shown(value));
        let mut effect = Effect::new(EffectKind::ChangedDefault, subject, message, CONFIGURE);
        effect.major = app == "rabbit" && value.parse::<f64>().is_ok();
        effect.old_settings = as_settings(to, &keys, before).unwrap_or_default();
        effect.unless_set = keys.into_iter().map(str::to_owned).collect();
        effect.concerns.extend((app != "rabbit").then(|| Concern::Plugin(app.to_owned())));
        Some(effect)
    })
}

/// The lines that give a variable the Erlang term `value`, through the `keys` that feed it.
fn as_settings(broker: Broker, keys: &[&str], value: &str) -> Option<Vec<(String, String)>> {
    let mut settings = keys.iter().filter_map(|key| broker.setting(key));
    if let Some(atoms) = value.strip_prefix("['").and_then(|list| list.strip_suffix("']")) {
        let stem = settings.find_map(|setting| setting.key().strip_suffix("$name"))?;
        let numbered = atoms.split("', '").zip(1..);
        return Some(
            numbered.map(|(atom, number)| (format!("{stem}{number}"), atom.to_owned())).collect(),
        );
    }
    let text = value.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
    let (value, fitting): (_, &[_]) = match text {
        Some(text) if !text.contains(['#', '\\']) => (text, &[Datatype::Text]),
        None if value.parse::<u64>().is_ok() => (value, &[Datatype::Integer, Datatype::ByteSize]),
        None if value.parse::<f64>().is_ok() => (value, &[Datatype::Float, Datatype::Fraction]),
        _ => return None,
    };
    let setting = settings.find(|setting| {
        setting.datatypes().iter().any(|datatype| fitting.contains(datatype))
            && !setting.is_refused()
            && !setting.refused_values().contains(&value)
    })?;
    Some(vec![(setting.key().to_owned(), value.to_owned())])
}

fn shown(value: &str) -> String {
    match value.parse::<u64>() {
        Ok(bytes) if bytes > 0 && bytes % MIB == 0 => format!("{} MiB ({bytes})", bytes / MIB),
        _ => value.to_owned(),
    }
}

pub(super) fn plugins(from: Broker, to: Broker) -> impl Iterator<Item = Effect> {
    let new = Capabilities::of(to);
    let is_gone = move |name: &&str| {
        name.starts_with("rabbitmq_") && new.knows(Topic::Plugins) && new.plugin(name).is_none()
    };
    Capabilities::of(from).plugins().map(|plugin| plugin.name).filter(is_gone).map(|name| {
        let message = format!("the plugin {name} is no longer shipped");
        Effect::new(EffectKind::RemovedPlugin, name, message, "plugins")
            .through(Concern::Plugin(name.to_owned()))
    })
}

/// The key of `rabbitmq.conf` that permits or denies the deprecated `feature`.
pub fn permit_key(feature: &str) -> String {
    format!("deprecated_features.permit.{feature}")
}

pub(super) fn features(from: Option<Broker>, to: Broker) -> impl Iterator<Item = Effect> {
    to.deprecated_features().filter_map(move |feature| {
        let (name, phase) = (feature.name(), feature.phase());
        let before = from
            .and_then(|from| from.deprecated_feature(name))
            .map_or(Phase::PermittedByDefault, DeprecatedFeature::phase);
        (phase > before && before < Phase::Disconnected).then_some(())?;
        let known = feature_note(name);
        let what = known.map_or_else(|| format!("the feature {name}"), |known| known.means.clone());
        let instead = known.map(|known| format!("; {}", known.instead)).unwrap_or_default();
        let permit = (phase == Phase::DeniedByDefault).then(|| permit_key(name));
        let message = match &permit {
            Some(key) => format!("{what}: denied unless {key} = true{instead}"),
            None => format!("{what}: removed{instead}"),
        };
        let mut effect =
            Effect::new(EffectKind::DeprecatedFeature, name, message, "deprecated-features");
        // No input shows what clients will do, so a denial always matters.
        effect.major = permit.is_some() || known.is_none_or(|known| known.major);
        effect.concerns.extend(known.into_iter().flat_map(|known| known.concerns.clone()));
        effect.unless_set.extend(permit);
        Some(effect)
    })
}

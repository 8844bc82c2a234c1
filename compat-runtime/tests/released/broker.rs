use std::fmt::Display;
use std::hash::Hash;

use compat_runtime::broker::{
    Broker, Datatype, DeprecatedFeature, FeatureFlag, Phase, Setting, Stability,
};
use compat_runtime::{ReleaseVersion, Version};

use crate::Plain;

implement!(Broker => Plain + Copy + Eq + Hash);
implement!(Setting, FeatureFlag, DeprecatedFeature => Plain + Eq);
implement!(Datatype, Phase, Stability => Plain + Copy + Ord + Hash + Display);

type Words = &'static [&'static str];

fn broker(release: &str) -> Broker {
    Broker::of(release.parse().unwrap()).unwrap()
}

fn setting(release: &str, key: &str) -> &'static Setting {
    broker(release).setting(key).unwrap()
}

fn lists<T: PartialEq + 'static>(
    all: impl Iterator<Item = &'static T> + Clone + Send + Sync,
    one: &T,
) -> bool {
    all.clone().any(|item| item == one)
}

#[test]
fn covered_releases_are_listed_oldest_first() {
    const fn number(broker: Broker) -> ReleaseVersion {
        broker.release()
    }
    let all = Broker::all().map(number);
    assert!(all.clone().is_sorted() && all.rev().any(|number| number.to_string() == "3.11.0"));
    assert_eq!(Broker::of(ReleaseVersion::new(99, 0, 0)), None);
    assert_eq!(broker("4.0.5").cuttlefish(), Some(parsed!(Version, "3.4.0")));
}

#[test]
fn settings_say_what_they_accept() {
    const fn names(s: &Setting) -> (&'static str, &'static str) {
        (s.key(), s.plugin())
    }
    const fn form(s: &Setting) -> (&'static [Datatype], Option<i64>, Option<i64>) {
        (s.datatypes(), s.min(), s.max())
    }
    const fn words(s: &Setting) -> [Words; 3] {
        [s.choices(), s.validators(), s.refused_values()]
    }
    const fn fate(s: &Setting) -> (bool, Option<&'static str>) {
        (s.is_refused(), s.replacement())
    }
    let listener = setting("4.0.5", "listeners.tcp.default");
    assert_eq!(names(listener), ("listeners.tcp.$name", "rabbit"));
    assert!(lists(broker("4.0.5").settings(), listener));
    assert_eq!(
        form(setting("4.3.5", "auth_ldap.ssl_options.depth")),
        (&[Datatype::Integer][..], Some(0), Some(255))
    );
    assert_eq!(words(setting("4.3.5", "ssl_options"))[0], ["none"]);
    assert!(words(setting("4.0.5", "ssl_options.certfile"))[1].contains(&"file_accessible"));
    assert_eq!(words(setting("4.0.5", "classic_queue.default_version"))[2], ["1"]);
    assert_eq!(fate(setting("4.3.5", "channel_max")), (false, Some("max_channels_per_connection")));
    assert!(fate(setting("3.13.0", "mqtt.subscription_ttl")).0);
}

#[test]
fn flags_and_deprecations_follow_the_release() {
    const fn of_flag(flag: &FeatureFlag) -> (&'static str, &'static str, Stability) {
        (flag.name(), flag.plugin(), flag.stability())
    }
    const fn of_feature(feature: &DeprecatedFeature) -> (&'static str, &'static str, Phase) {
        (feature.name(), feature.plugin(), feature.phase())
    }
    let broker = broker("4.3.5");
    let flag: &'static FeatureFlag = broker.feature_flag("khepri_db").unwrap();
    let feature: &'static DeprecatedFeature = broker.deprecated_feature("global_qos").unwrap();
    assert_eq!(of_flag(flag), ("khepri_db", "rabbit", Stability::SoftRequired));
    assert_eq!(of_feature(feature), ("global_qos", "rabbit", Phase::DeniedByDefault));
    assert!(lists(broker.feature_flags(), flag) && lists(broker.deprecated_features(), feature));
}

#[test]
fn vocabularies_are_those_of_compat_data() {
    let own = (Datatype::Text, Phase::Removed, Stability::Stable);
    assert_eq!(
        own,
        (compat_data::Datatype::Text, compat_data::Phase::Removed, compat_data::Stability::Stable)
    );
}

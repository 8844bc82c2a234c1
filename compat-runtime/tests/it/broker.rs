use compat_runtime::broker::{Broker, Datatype, Phase, Stability};

fn broker(release: &str) -> Broker {
    Broker::of(release.parse().unwrap()).unwrap()
}

#[test]
fn counts_match_those_taken_from_upstream() {
    let settings = ["3.11.0", "3.13.7", "4.0.5", "4.2.7", "4.2.8", "4.3.5"]
        .map(|r| broker(r).settings().count());
    assert_eq!(settings, [839, 960, 965, 1_070, 1_070, 1_104]);
    assert_eq!(
        ["3.11.0", "4.0.5", "4.3.5"].map(|r| broker(r).feature_flags().count()),
        [14, 29, 36]
    );
    assert_eq!(["3.13.7", "4.3.5"].map(|r| broker(r).deprecated_features().count()), [5, 8]);
}

#[test]
fn nothing_is_guessed_for_other_releases() {
    assert_eq!(
        ["3.10.25", "4.1.99"].map(|release| Broker::of(release.parse().unwrap())),
        [None; 2]
    );
    assert_eq!(Broker::all().next().unwrap().release().to_string(), "3.11.0");
}

#[test]
fn name_segment_stands_for_exactly_one_segment() {
    let key = |key| broker("4.0.5").setting(key).map(compat_runtime::broker::Setting::key);
    assert_eq!(key("loopback_users"), Some("loopback_users"));
    assert_eq!(key(r"loopback_users.first\.last"), Some("loopback_users.$user"));
    assert_eq!(
        ["loopback_users.first.last", "loopback_users.", "loopback_user.a"].map(key),
        [None; 3]
    );
}

#[test]
fn facts_follow_the_release() {
    let setting = |release, key| broker(release).setting(key).unwrap();
    assert!(setting("3.13.7", "classic_queue.default_version").refused_values().is_empty());
    assert_eq!(setting("4.0.0", "classic_queue.default_version").refused_values(), ["1"]);
    assert!(!setting("3.12.14", "mqtt.subscription_ttl").is_refused());
    assert!(setting("3.13.0", "mqtt.subscription_ttl").is_refused());
    assert_eq!(setting("4.3.5", "channel_max").replacement(), Some("max_channels_per_connection"));
    let depth = setting("4.3.5", "auth_ldap.ssl_options.depth");
    assert_eq!(
        (depth.datatypes(), depth.min(), depth.max()),
        (&[Datatype::Integer][..], Some(0), Some(255))
    );
    assert_eq!(
        (depth.plugin(), setting("4.3.5", "ssl_options").choices()),
        ("rabbitmq_auth_backend_ldap", &["none"][..])
    );
    assert_eq!(setting("4.3.5", "ssl_options.certfile").validators(), ["pem_file"]);
    assert_eq!(setting("4.0.5", "heartbeat").min(), None);
    assert_eq!(broker("4.0.5").cuttlefish(), "3.4.0".parse().ok());

    let flag = broker("4.0.5").feature_flag("rabbit_mqtt_qos0_queue").unwrap();
    assert_eq!(
        (flag.name(), flag.plugin(), flag.stability()),
        ("rabbit_mqtt_qos0_queue", "rabbitmq_mqtt", Stability::HardRequired)
    );
    assert_eq!(
        broker("4.3.5").feature_flag("khepri_db").unwrap().stability(),
        Stability::SoftRequired
    );
    let feature = broker("4.3.5").deprecated_feature("global_qos").unwrap();
    assert_eq!(
        (feature.name(), feature.plugin(), feature.phase()),
        ("global_qos", "rabbit", Phase::DeniedByDefault)
    );
}

//! Tags never change, so their facts may be pinned.

use compat_runtime::Topic;
use compat_runtime::broker::Broker;
use compat_runtime::capabilities::{Capabilities, Limit, Provided};

fn of(release: &str) -> Capabilities {
    Capabilities::of(Broker::of(release.parse().unwrap()).unwrap())
}

#[test]
fn each_release_has_its_own_facts() {
    let (old, new) = (of("3.13.7"), of("4.3.5"));
    assert!(old.knows(Topic::Registry) && !old.knows(Topic::Calendar));
    assert_eq!(
        [old, new].map(|c| c.provider(Provided::PolicyKey, "ha-mode")),
        [Some("rabbit"), None]
    );
    assert_eq!([old, new].map(|c| c.limit(Limit::UserTags)), [None, Some(32)]);
    assert_eq!([old, new].map(|c| c.checks_argument("x-queue-mode")), [true, false]);
    assert_eq!([old, new].map(|c| c.plugin("rabbitmq_queue_federation").is_some()), [false, true]);
    assert_eq!(
        [old, new].map(|c| c.default("rabbit", "vm_memory_high_watermark")),
        [Some("0.4"), Some("0.6")]
    );
    assert_eq!(
        [old, new].map(|c| c.argument_value("x-queue-version").unwrap().integer),
        [Some((Some(1), Some(2))), Some((Some(2), Some(2)))]
    );
}

#[test]
fn setting_leads_to_its_variable() {
    for capabilities in [of("3.13.7"), of("4.3.5")] {
        let read = |key| (capabilities.variable(key), capabilities.is_translated(key));
        assert_eq!(read("ssl_options.verify"), (Some(("rabbit", "ssl_options.verify")), false));
        assert_eq!(read("listeners.tcp.$name"), (Some(("rabbit", "tcp_listeners")), true));
        assert_eq!(read("mqtt.vhost"), (Some(("rabbitmq_mqtt", "vhost")), true));
        assert_eq!(read("no_such_key"), (None, false));
    }
}

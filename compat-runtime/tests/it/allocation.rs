use std::fmt::{self, Debug, Write};
use std::hint::black_box;

use compat_runtime::{
    Date, ElixirVersion, Interval, MATRIX, Matrix, ReleaseSpec, Version, check, lookup,
};

struct Sink;

impl Write for Sink {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        black_box(text);
        Ok(())
    }
}

fn print(value: impl Debug) {
    write!(Sink, "{value:?}").unwrap();
}

fn show(result: Result<impl fmt::Display, impl fmt::Display>) {
    match result {
        Ok(value) => write!(Sink, "{value}").unwrap(),
        Err(error) => write!(Sink, "{error}").unwrap(),
    }
}

fn allocations(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).count_total
}

#[test]
fn the_counter_counts() {
    assert_eq!(allocations(|| print(black_box(Box::new(1)))), 1);
}

#[test]
fn no_core_path_allocates() {
    let texts = [
        "4.2.4",
        "4.1",
        "10.100.1000",
        "rabbitmq:4.1.4-alpine",
        "27",
        "28.0-rc1",
        "13.1.5",
        "[1.0,2.0)",
        "?",
    ];
    let count = allocations(|| {
        for text in texts.map(black_box) {
            show(Version::parse(text));
            show(Interval::parse(text));
            show(Date::parse(text));
            show(ReleaseSpec::parse(text).inspect(|spec| print(MATRIX.select(*spec))));
            print((
                lookup(text),
                MATRIX.series(text),
                text.parse().map(|version| MATRIX.nearest(version)),
            ));
            print(
                Matrix::new(MATRIX.releases())
                    .map(|matrix| (matrix.lookup(text), matrix.series(text))),
            );
            print(text.parse().map(|erlang| MATRIX.running_on(erlang).count()));
            show(
                ElixirVersion::parse(text).map(|elixir| MATRIX.releases()[0].check_elixir(elixir)),
            );
            for erlang in texts {
                show(check(text, erlang));
            }
        }
    });
    assert_eq!(count, 0);
}

#[cfg(all(feature = "broker", feature = "elixir", feature = "upgrades"))]
#[test]
fn no_feature_path_allocates() {
    use compat_runtime::broker::Broker;
    use compat_runtime::upgrade::{self, Plan};

    let [old, new, unknown] = ["3.11.5", "4.3.5", "9.9.9"].map(|version| version.parse().unwrap());
    let count = allocations(|| {
        for (from, to) in [(old, new), (new, old), (old, unknown)] {
            show(Plan::new(MATRIX, from, to).map(|plan| plan.map(print).count()));
            print((upgrade::is_direct(from, to), upgrade::end_of_community_support("4.1")));
        }
        print(compat_runtime::check_elixir_on_erlang(
            "1.14".parse().unwrap(),
            "26".parse().unwrap(),
        ));
        let broker = Broker::of(new).unwrap();
        print(["heartbeat", "listeners.tcp.a", "none"].map(|key| broker.setting(key)));
        print((
            broker.feature_flag("khepri_db"),
            broker.deprecated_feature("global_qos"),
            broker.cuttlefish(),
        ));
        print([
            broker.settings().count(),
            broker.feature_flags().count(),
            broker.deprecated_features().count(),
        ]);
    });
    assert_eq!(count, 0);
}

#[cfg(feature = "capabilities")]
#[test]
fn no_capability_allocates() {
    use compat_runtime::capabilities::{Capabilities, Limit, Provided};

    let all = Capabilities::of(compat_runtime::broker::Broker::all().next_back().unwrap());
    let count = allocations(|| {
        for name in ["heartbeat", "listeners.tcp.a", "expires", "x-expires", "rabbitmq_mqtt"] {
            print((all.variable(name), all.is_translated(name), all.default("rabbit", name)));
            print((all.argument_value(name), all.policy_value(name), all.checks_argument(name)));
            print((all.plugin(name), all.provider(Provided::PolicyKey, name)));
        }
        print((all.knows(compat_runtime::Topic::Limits), all.limit(Limit::UserTags)));
        print([all.queue_types().count(), all.plugins().count(), all.defaults().count()]);
    });
    assert_eq!(count, 0);
}

#[cfg(feature = "clients")]
#[test]
fn no_client_lookup_allocates() {
    use compat_runtime::clients::{self, Ecosystem, PackageVersion};

    let (release, long) = ("4.3.5".parse().unwrap(), "a".repeat(999));
    let count = allocations(|| {
        for name in ["Celery", "no_such.package", &long] {
            for version in ["5.5.3", "5.7.0rc1", "99"].into_iter().filter_map(PackageVersion::parse)
            {
                print(clients::find(Ecosystem::Pypi, name).map(|it| it.check(version, release)));
            }
        }
        print(clients::all().flat_map(clients::Client::through).count());
    });
    assert_eq!(count, 0);
}

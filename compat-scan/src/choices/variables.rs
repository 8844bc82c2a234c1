//! Releases in variables and in pins of packages, with the Erlang/OTP that stands beside them.

use compat_answers::ImageReference;
use compat_runtime::ErlangVersion;

use super::choice::{Choice, Supply, numbers};
use super::code::{Assignment, Code, folded, unquoted};
use super::images::filled;
use super::pattern::Pattern;
use crate::container::ManifestKind;

const SERVER: &str = "rabbitmq-server";

/// These three match folded names.
static RELEASE: Pattern = Pattern::new(
    r"(?x) (?:rabbitmq|rabbit|rmq) (?:server|broker|image|docker|container|package|pkg|deb|rpm|apt|yum|base|default)*
    (?:version|ver|tag|release|ensure) (?:full|debian|redhat|ubuntu|deb|rpm|tag)? \z",
);
static ERLANG: Pattern = Pattern::new(
    r"(?:erlang|otp)(?:esl|package|pkg|deb|rpm|apt|yum)*(?:version|ver|vsn|release|ensure)(?:full)?\z",
);
static OTHER_THING: Pattern = Pattern::new(
    r"(?x) librabbit | pyrabbit | \A(?:min|max|old|prev) | minimum | maximum | supported | required | expected
    | client | spring | camel | chart | helm | plugin | exporter | operator | testcontainers | cookbook",
);
static DEFAULTED: Pattern = Pattern::new(r"\$\{(\w+):?[-=]([\w.-]+)\}");
static PACKAGE: Pattern = Pattern::new(
    r"(?x) rabbitmq[-_]server (?: (?:-generic-unix|-windows)?(?:-latest-toolchain)? [=_-]=?
    | \s+pin:\s*version\s+ | ['\x22]?\s+version:\s*['\x22]? ) (?:\d:)? (\d+(?:\.\d+)+)",
);
static CHOCOLATEY: Pattern = Pattern::new(r"\binstall +rabbitmq .*--version[= ](\d+(?:\.\d+)+)");
static ERLANG_PACKAGE: Pattern = Pattern::new(
    r"(?x) \b (?: (?:erlang(?:-base|-nox)?|otp_src|otp_win64) [=_-] | erlang\*?\s+pin:\s*version\s+ )
    (?:\d:)? (\d\d(?:\.\d+)*)",
);
static INSTALL: Pattern = Pattern::new(
    r"(?x) \b (?:apt|apt-get|yum|dnf|zypper|apk|brew|choco) \ (?:-\S+\ +)* (?:install|add)
    (?: [^\n;&|] | \\\n )*? \s (rabbitmq(?:-server)?) (?:[\s;=]|\z)",
);
static INSTALL_TASK: Pattern = Pattern::new(
    r"\b(?:apt|yum|dnf|zypper|package)(?::|\s*\{| ['\x22])(?:.*\n){0,3}?.*?\b(rabbitmq-server)(?:[^/\w.]|\z)",
);
/// Puppet's class and Chef's cookbook, which install the version that they default to.
static USES_MODULE: Pattern = Pattern::new(
    r#"(?x) \bclass\s*\{\s*["'](?:::)?rabbitmq["'] | ^\s*(?:include|contain)\ +["']?(?:::)?rabbitmq["']?[\ \r]*$
        | \binclude_recipe[\ (]+["']rabbitmq(?:::default)?["']"#,
);
/// What starts a play of Ansible, or a suite of Test Kitchen. Each may set up other machines.
static PART: Pattern = Pattern::new(r"^[ -]*(?:hosts|run_list):");
pub(super) static PRINTS: Pattern = Pattern::new(
    r"(?:\A|[^\w=-])(?:echo|printf|write-host|log(?:ger|ging|_\w+)?|warn\w*|error|die)\b[^&;|]*\z",
);
static REMOVES: Pattern = Pattern::new(r"\b(?:remove|purge|erase|uninstall|rm)\b[^&;|]*\z");
static IMAGE_FLAG: Pattern = Pattern::new(r#"--image[= ]["']?([^\s"']+)"#);
static TOOL: Pattern = Pattern::new(
    r#"(?x) ^\s* "? (?:[\w./-]+[:/])? (?:asdf-)? (rabbitmq|erlang) "? [\s=]+ (?:\{\s*version\s*=\s*|\[\s*)?
    ["']? ([\w.-]+)"#,
);

/// The one version among `versions`. Of several, nothing says which goes with the broker.
fn only_erlang<'a>(versions: impl Iterator<Item = &'a str>) -> Option<ErlangVersion> {
    let mut versions = versions.filter_map(|version| ErlangVersion::parse(numbers(version)?).ok());
    versions.next().filter(|first| versions.all(|other| other == *first))
}

/// The value, or the default in it.
fn plain(value: &str) -> &str {
    DEFAULTED.all(value).next().map_or(value, |hit| hit.groups[1])
}

fn full_name(assignment: &Assignment, kind: ManifestKind) -> String {
    // Elsewhere, a `version` under `rabbitmq` is that of a chart or of a library.
    let parent = if kind == ManifestKind::Variable { "" } else { &assignment.parent };
    let (name, whole) = (folded(&assignment.name), folded(&format!("{parent}{}", assignment.name)));
    if RELEASE.is_in(&name) || ERLANG.is_in(&name) { name } else { whole }
}

/// Gives the Erlang/OTP of the file to its choices, if they are all of one release and for the same machines.
fn pair(code: &Code, kind: ManifestKind, found: &mut [Choice]) {
    let is_erlang = |name: String| ERLANG.is_in(&name) && !OTHER_THING.is_in(&name);
    let assigned = code.assignments.iter().filter(|it| is_erlang(full_name(it, kind)));
    let is_installed = |before: &str| !PRINTS.is_in(before) && !REMOVES.is_in(before);
    let pinned = ERLANG_PACKAGE.all(&code.text).filter(|hit| is_installed(code.before(hit.start)));
    let pinned = pinned.map(|hit| hit.groups[0]);
    let erlang = only_erlang(assigned.map(|it| plain(&it.value)).chain(pinned));
    if PART.all(&code.text).nth(1).is_none()
        && found.windows(2).all(|two| two[0].release == two[1].release)
    {
        for choice in found {
            choice.erlang = erlang;
        }
    }
}

/// Variables such as `RABBITMQ_VERSION`, and the versions of packages.
pub(super) fn releases(code: &Code, kind: ManifestKind) -> Vec<Choice> {
    let installs = kind != ManifestKind::Variable || code.text.contains(SERVER);
    let variable = |name: &str, whole: String, value: &str, line| {
        // A release without a dot counts the builds of a package.
        let is_build = whole.ends_with("release") && !value.contains('.');
        (RELEASE.is_in(&whole) && !OTHER_THING.is_in(&whole) && !is_build).then_some(())?;
        let choice = Choice::version(kind, code.spot(line), SERVER, value)?.called(name);
        let is_tag = ["tag", "image", "docker", "container", "management", "alpine"]
            .iter()
            .any(|word| whole.contains(word) || value.contains(word));
        let supply = match (is_tag, installs) {
            (true, _) => Supply::Image,
            (false, true) => Supply::Package,
            (false, false) => Supply::Unknown,
        };
        Some(Choice { supply, variable: Some(whole), ..choice })
    };
    let assigned = code.assignments.iter().filter_map(|it| {
        let name = it.name.replace(['\'', '"', ']'], "").replace("[:", ".").replace('[', ".");
        variable(&name, full_name(it, kind), plain(&it.value), it.line)
    });
    let defaults = DEFAULTED.all(&code.text).filter_map(|hit| {
        let [name, value] = hit.groups;
        code.value_of(name).is_none_or(|own| own.starts_with('-')).then_some(())?;
        variable(name, folded(name), value, code.line_of(hit.start))
    });
    let mut found: Vec<_> = assigned.chain(defaults).collect();
    let is_run = |start: usize| !PRINTS.is_in(code.before(start));
    let kind_of_pin = if kind == ManifestKind::Variable { ManifestKind::Package } else { kind };
    let pins = PACKAGE.all(&code.text).chain(CHOCOLATEY.all(&code.text));
    found.extend(pins.filter(|hit| is_run(hit.start)).filter_map(|hit| {
        let at = code.spot(code.line_of(hit.end - 1));
        let choice = Choice::version(kind_of_pin, at, SERVER, hit.groups[0])?;
        Some(Choice { supply: Supply::Package, ..choice })
    }));
    let tasks = INSTALL_TASK.all(if kind == ManifestKind::Variable { "" } else { &code.text });
    let has_modules = matches!(kind, ManifestKind::Puppet | ManifestKind::Chef);
    let tasks = tasks.chain(USES_MODULE.all(if has_modules { &code.text } else { "" }));
    if found.is_empty()
        && let Some(hit) = INSTALL.all(&code.text).chain(tasks).find(|hit| is_run(hit.start))
    {
        let (at, why) = (code.spot(code.line_of(hit.end - 1)), "its package has no version here");
        found.push(Choice {
            supply: Supply::Package,
            ..Choice::unknown(kind_of_pin, at, SERVER, why)
        });
    }
    pair(code, kind, &mut found);
    found
}

/// Images that are the whole value of a variable or a key, or of `--image`.
pub(super) fn images(code: &Code, kind: ManifestKind) -> Vec<Choice> {
    let named = code.assignments.iter().filter_map(|it| {
        let name = folded(&it.name);
        let is_image = name.contains("image") || name == "name" && it.parent.contains("image");
        (is_image && it.value.contains("rabbitmq")).then_some(())?;
        let written =
            it.value.strip_prefix("${").and_then(|rest| rest.strip_suffix('}')?.split_once(":-"));
        let choice =
            filled(code, kind, it.line, written.map_or(&it.value, |(_, default)| default), "")?;
        // A name without a tag is often completed elsewhere.
        let parts = ImageReference::new(&choice.shown);
        let is_whole = it.value.contains(':') || name == "image" && kind == ManifestKind::Ansible;
        (is_whole && parts.publisher().is_some())
            .then(|| Choice { variable: Some(name), ..choice.clone().called(&it.name) })
    });
    let flagged = IMAGE_FLAG
        .all(&code.text)
        .filter(|hit| !PRINTS.is_in(code.before(hit.start)))
        .filter_map(|hit| filled(code, kind, code.line_of(hit.start), unquoted(hit.groups[0]), ""));
    named.chain(flagged).collect()
}

/// `.tool-versions` and mise's files.
pub(super) fn tools(code: &Code) -> Vec<Choice> {
    let of = |tool| TOOL.all(&code.text).filter(move |hit| hit.groups[0] == tool);
    let erlang = only_erlang(of("erlang").map(|hit| hit.groups[1]));
    let chosen = of("rabbitmq").filter_map(|hit| {
        let at = code.spot(code.line_of(hit.end - 1));
        Choice::version(ManifestKind::ToolVersions, at, SERVER, hit.groups[1])
    });
    chosen.map(|choice| Choice { supply: Supply::Package, erlang, ..choice }).collect()
}

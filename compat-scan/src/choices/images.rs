//! Images that source code names: Testcontainers and its kin, Aspire, and constants.

use std::path::Path;

use compat_answers::ImageReference;

use super::choice::{COMPUTED, Choice, Data};
use super::code::{Code, folded};
use super::pattern::{Hit, Pattern};
use crate::container::ManifestKind;

static STARTS_CONTAINERS: Pattern = Pattern::new(
    r#"(?x) testcontainers | dockertest | dockerode | gnomock | bollard | dagger | pulumi | fluentdocker
    | (?:generic|docker|rabbitmq|add)container | rabbitmqbuilder | containerbuilder | containerimage
    | docker[._/-](?:from_env|dotnet|docker|client|maven|java) | import\ docker | ["']docker["']"#,
);
/// All of a string or of an XML element, if it has the word.
static LITERAL: Pattern =
    Pattern::new(r#"["'`>]((?:[\w.:/$#%{}-]|\{\{ *[\w.]+ *\}\})*rabbitmq[^"'`<\n]*)["'`<]"#);
/// What stands before a string that can only be an image.
static TAKES_AN_IMAGE: Pattern = Pattern::new(
    r#"(?x) (?: (?:generic|docker|rabbitmq)container (?:<\w*>)? | imagename\.parse | with_?image | image::new
      | (?:rabbitmq|container)builder | pool\.run | containers\.run | fromregistry ) \(\s*(?:image\s*=\s*)?\z
    | addcontainer\("[\w-]*",\s*\z | (?:\bimage|repository) ["']? \s*[:=]\s*\z"#,
);
static IS_A_CONSTANT: Pattern = Pattern::new(r"(?:image|rabbit)\w*(?:[ :]+[\w&' ]+)?\s*:?=[^=]*\z");
static IS_AN_IMAGE_KEY: Pattern = Pattern::new(r#"image\w*["']?\s*(?::|=>)\s*\z|<image\z"#);
static COMPARES: Pattern = Pattern::new(r"assert|expect|equal|should|substitutefor|contains|[=!]=");
/// The tag as the next argument, or in a later call or field.
static TAG: Pattern = Pattern::new(
    r#"(?:\A\s*,|with_?(?:image)?tag\(|\btag\s*:)\s*("[^"\n]*"|'[^'\n]*'|[a-z_][\w.]*\s*[,)])"#,
);
/// What is added to a string, or is put into its gap.
static OPERAND: Pattern =
    Pattern::new(r"\A\s*(?:[+,%]|\.format(?:ted)?\()\s*(?:var\.)?([a-z_][\w.]*)");
static GAP: Pattern =
    Pattern::new(r"[$#]?\{+ *([\w.]*)(?::-([\w.-]+)|[^}]*)\}+|\$\(?(\w+)\)?|%[sv]");
static NAMES_A_RELEASE: Pattern = Pattern::new("version|tag|-management|-alpine");
static LIBRARY_DEFAULT: Pattern = Pattern::new(
    r"(?x) (?: (?:new\ |=\s*|with\ |return\ |yield\ ) rabbitmq(?:container|builder) (?:<\w*>)?
    | \brabbitmq\.run(?:container)? | \brabbitmq::default ) \( \s* (\)|ctx\))?",
);
static ASPIRE: Pattern =
    Pattern::new(r#"\.AddRabbitMQ(?:Container)?\(\s*(?:name:\s*)?(?:"([\w.-]+)")?"#);
static ASPIRE_IMAGE: Pattern = Pattern::new(r#"\.WithImage\(\s*"([^"\n]*)""#);
static ASPIRE_TAG: Pattern =
    Pattern::new(r#"\.WithImage(?:Tag\(|\("[^"\n]*",)\s*(?:tag:\s*)?("[^"\n]*"|[\w.]+)"#);

/// The image that `written` names once its gaps are filled in. `operand` fills a gap without a name.
pub(super) fn filled(
    code: &Code,
    kind: ManifestKind,
    line: usize,
    written: &str,
    operand: &str,
) -> Option<Choice> {
    let (mut image, mut end, mut open, mut used) = (String::new(), 0, None, None);
    for Hit { start, end: next, groups: [name, default] } in GAP.all(written) {
        let gap = &written[start..next];
        let bare = gap.strip_prefix('$').filter(|_| name.is_empty()).unwrap_or(name);
        let name =
            Some(bare.trim_matches(['(', ')'])).filter(|it| !it.is_empty()).unwrap_or(operand);
        let is_plain =
            |value: &&str| !value.is_empty() && !GAP.is_in(value) && !value.contains('(');
        let value = code.value_of(name).filter(is_plain).or(Some(default).filter(is_plain));
        image += &written[end..start];
        match value {
            // What stands before the name is a registry, which says nothing of the release.
            _ if !image.contains("rabbitmq") && written[next..].contains("rabbitmq") => {}
            Some(value) => (image, used) = (image + value, Some(name)),
            None => open = open.or(Some(name)),
        }
        end = next;
    }
    image += &written[end..];
    let image = image.trim_start_matches('/');
    let Some(open) = open else {
        let choice = Choice::image(kind, code.spot(line), image)?;
        return Some(Choice { awaits: used.map(folded), ..choice });
    };
    let repository = image.rsplit_once(':').map(|(repository, _)| repository)?;
    let seen = Choice::image(kind, code.spot(line), repository)?;
    (NAMES_A_RELEASE.is_in(open) || NAMES_A_RELEASE.is_in(image)).then(|| Choice {
        release: Err(COMPUTED),
        awaits: Some(folded(open.rsplit('.').next().unwrap_or(open))),
        ..seen
    })
}

fn tag_after<'a>(code: &'a Code, rest: &'a str) -> Option<&'a str> {
    code.argument(TAG.first(rest)?.trim_end_matches([',', ')', ' ', '\n']))
}

fn literal(code: &Code, hit: &Hit<'_>, starts_containers: bool, is_test: bool) -> Option<Choice> {
    let (written, line) = (hit.groups[0], code.line_of(hit.start));
    let (before, rest) = (code.before(hit.start).trim_end_matches(['$', 'f']), code.after(hit.end));
    let lead = code.text[hit.start.saturating_sub(100)..hit.start].trim_end_matches(['$', 'f']);
    let is_image = starts_containers && TAKES_AN_IMAGE.is_in(lead);
    let is_named = IS_A_CONSTANT.is_in(before) || !is_test && IS_AN_IMAGE_KEY.is_in(before);
    if !(starts_containers || is_named) || COMPARES.is_in(before) {
        return None;
    }
    let has_tag = written.rsplit('/').next().is_some_and(|last| last.contains([':', '@']));
    let whole = if has_tag {
        format!("{written}{}", if written.ends_with(':') { "{}" } else { "" })
    } else {
        is_image.then_some(())?;
        let tagged = tag_after(code, rest).map(|tag| format!("{written}:{tag}"));
        let open = || TAG.is_in(rest).then(|| format!("{written}:{{tag}}"));
        tagged.or_else(open).unwrap_or_else(|| written.to_owned())
    };
    let choice = filled(code, ManifestKind::Code, line, &whole, OPERAND.first(rest).unwrap_or(""))?;
    // Coordinates of libraries and names of caches look like other people's images.
    let is_ours = ImageReference::new(&choice.shown).publisher().is_some();
    (is_ours || is_image).then_some(choice)
}

fn aspire(code: &Code, hit: &Hit<'_>) -> Choice {
    let (at, rest) = (code.spot(code.line_of(hit.start)), code.after(hit.end));
    let (image, tag) = (ASPIRE_IMAGE.first(rest), ASPIRE_TAG.first(rest));
    let named = match tag.map(|tag| code.argument(tag)) {
        Some(tag) => tag.map(|tag| format!("{}:{tag}", image.unwrap_or("rabbitmq"))),
        None => image.map(str::to_owned),
    };
    let why = if tag.is_some() {
        COMPUTED
    } else {
        "it takes the release that its version of Aspire defaults to"
    };
    let choice = named.and_then(|image| Choice::image(ManifestKind::Aspire, at.clone(), &image));
    let choice =
        choice.unwrap_or_else(|| Choice::unknown(ManifestKind::Aspire, at, "rabbitmq", why));
    let data = if rest.contains(".WithData") { Data::Unknown } else { Data::Dropped };
    let name = Some(hit.groups[0]).filter(|name| !name.is_empty()).unwrap_or("rabbitmq");
    Choice { data, ..choice.called(name) }
}

/// A container class that is given no image in this file.
fn library_default(code: &Code) -> Option<Choice> {
    let hit = LIBRARY_DEFAULT.all(&code.text).next()?;
    let (at, rest) = (code.spot(code.line_of(hit.start)), code.after(hit.end));
    let tagged = tag_after(code, rest).filter(|_| !hit.groups[0].is_empty());
    let is_given = hit.groups[0].is_empty() || rest.contains(".WithImage(");
    let why = if is_given {
        COMPUTED
    } else {
        "it takes the release that its version of Testcontainers defaults to"
    };
    tagged
        .and_then(|tag| Choice::image(ManifestKind::Code, at.clone(), &format!("rabbitmq:{tag}")))
        .or_else(|| Some(Choice::unknown(ManifestKind::Code, at, "rabbitmq", why)))
}

pub(super) fn in_source(code: &Code, is_test: bool) -> Vec<Choice> {
    static TESTCONTAINERS: Pattern = Pattern::new(r"testcontainers|\brabbitmqcontainer\b");
    // Health checks have an `AddRabbitMQ` too.
    let is_dotnet = Path::new(&*code.file).extension().is_some_and(|it| it == "cs" || it == "fs");
    let is_host =
        ["DistributedApplication", ".WithImageTag("].iter().any(|it| code.text.contains(it));
    if is_dotnet && is_host && ASPIRE.is_in(&code.text) {
        return ASPIRE.all(&code.text).map(|hit| aspire(code, &hit)).collect();
    }
    let starts_containers = STARTS_CONTAINERS.is_in(&code.text);
    let hits = LITERAL.all(&code.text);
    let mut found: Vec<_> =
        hits.filter_map(|hit| literal(code, &hit, starts_containers, is_test)).collect();
    let is_throwaway = TESTCONTAINERS.is_in(&code.text);
    if found.is_empty() && is_throwaway {
        found.extend(library_default(code));
    }
    for choice in found.iter_mut().filter(|_| is_throwaway || is_test) {
        choice.data = Data::Dropped;
    }
    found
}

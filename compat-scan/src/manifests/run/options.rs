//! The command lines of Docker, Podman and nerdctl.

use super::launch::{ImageBuild, Launch, Origin, Volume};
use super::paths::absolute;
use crate::tree::Spot;
use crate::variables::{HOLE, hole, is_known};

/// The options of the engine itself, `run`, `create` and `service create` that take no value. All others take one.
const SWITCHES: &str = "D P d i q t debug detach disable-content-trust env-host help http-proxy init \
    insecure-registry interactive no-healthcheck no-hostname no-hosts no-resolve-image oom-kill-disable passwd \
    privileged publish-all quiet read-only read-only-tmpfs remote replace rm rmi rootfs sig-proxy tls tls-verify \
    tlsverify tty unsetenv-all use-api-socket with-registry-auth";
/// The same for `build`.
const BUILD_SWITCHES: &str =
    "D q check compress debug force-rm layers load no-cache pull push quiet rm squash";

/// What the options of a command are read against.
pub(crate) struct Invocation<'a> {
    /// The current folder.
    pub(crate) folder: &'a str,
    /// The line of the command that has a text.
    pub(crate) place: &'a dyn Fn(&str) -> Spot,
    /// The value that the command inherits for a variable.
    pub(crate) inherited: &'a dyn Fn(&str) -> Option<String>,
}

/// Takes an option off the front of `words`, and gives its name and value. Of `-dit`, that is the last.
fn take<'a>(words: &mut &'a [String], switches: &str) -> Option<(&'a str, &'a str)> {
    let is_switch = |name: &str| switches.split_whitespace().any(|known| known == name);
    let (first, rest) = words.split_first()?;
    let letters = first.strip_prefix('-').filter(|letters| !letters.is_empty())?;
    *words = rest;
    let (name, attached) = if let Some(long) = letters.strip_prefix('-') {
        long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)))
    } else {
        let mut each =
            letters.char_indices().map(|(at, letter)| letters[at..].split_at(letter.len_utf8()));
        let (name, rest) =
            each.find(|(name, rest)| !is_switch(name) || rest.is_empty() || rest.starts_with('='))?;
        (name, (!rest.is_empty()).then(|| rest.strip_prefix('=').unwrap_or(rest)))
    };
    if attached.is_some() || name.is_empty() || is_switch(name) {
        return Some((name, attached.unwrap_or_default()));
    }
    let (value, rest) = words.split_first()?;
    *words = rest;
    Some((name, value))
}

/// What follows the engine's own options.
pub(super) fn subcommand(mut words: &[String]) -> &[String] {
    while take(&mut words, SWITCHES).is_some() {}
    words
}

/// Reads the arguments of `build`, and gives the names of the image too.
pub(super) fn build(mut words: &[String], folder: &str) -> (Vec<String>, ImageBuild) {
    let (mut names, mut arguments, mut context, mut file, mut target) =
        (Vec::new(), Vec::new(), ".", None, None);
    while let [first, rest @ ..] = words {
        match take(&mut words, BUILD_SWITCHES) {
            Some(("t" | "tag", name)) => names.push(name.to_owned()),
            Some(("f" | "file", path)) => file = Some(absolute(folder, path)),
            Some(("target", stage)) => target = Some(stage.to_owned()),
            Some(("build-arg", pair)) => {
                arguments.extend(
                    pair.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())),
                );
            }
            Some(_) => {}
            None => (context, words) = (first, rest),
        }
    }
    let context = absolute(folder, context);
    let file = file.unwrap_or_else(|| format!("{context}/Dockerfile"));
    (names, ImageBuild { context, file, arguments, target })
}

/// Whether all of `word` is unknown, so that it may be any number of options.
fn is_opaque(word: &str) -> bool {
    let is_only_a_name = |rest: &str| rest.is_empty() || rest.find('}') == Some(rest.len() - 1);
    word.strip_prefix(HOLE).is_some_and(|rest| rest.split(HOLE).all(is_only_a_name))
}

/// Whether `word` names a broker's image, or a variable for one.
fn may_be_image(word: &str) -> bool {
    let name = word.to_ascii_lowercase();
    if is_opaque(word) {
        name.contains("image")
            && !["opts", "options", "args", "flags"].iter().any(|it| name.contains(it))
    } else {
        name.contains("rabbitmq:") || name.rsplit('/').next() == Some("rabbitmq")
    }
}

impl Launch {
    /// Reads the options, the image and the command. Gives the container's name, if it has one.
    pub(crate) fn read(
        &mut self,
        mut words: &[String],
        invocation: &Invocation<'_>,
    ) -> Option<String> {
        let mut name = None;
        let last_image = words.iter().rev().position(|word| may_be_image(word));
        loop {
            match (take(&mut words, SWITCHES), words) {
                (Some(("name", value)), _) => name = Some(value.to_owned()),
                (Some((option, value)), _) => self.apply(option, value, invocation),
                (None, [first, rest @ ..])
                    if is_opaque(first)
                        && !may_be_image(first)
                        && (!self.image.is_empty()
                            || last_image.is_some_and(|from_end| from_end < rest.len())) =>
                {
                    self.has_unknown_options = true;
                    words = rest;
                }
                (None, [image, command @ ..]) if self.image.is_empty() => {
                    self.image.clone_from(image);
                    self.command = (!command.is_empty()).then(|| command.to_vec());
                    return name;
                }
                (None, _) => return name,
            }
        }
    }

    fn apply(&mut self, option: &str, value: &str, invocation: &Invocation<'_>) {
        let place = invocation.place;
        match option {
            "e" | "env" => {
                let passed =
                    || (value, (invocation.inherited)(value).unwrap_or_else(|| hole(value)));
                let (name, value) =
                    value.split_once('=').map_or_else(passed, |(name, it)| (name, it.to_owned()));
                if is_known(name) && !name.ends_with('*') {
                    self.env.push((name.to_owned(), value, place(name)));
                } else {
                    self.has_unknown_options = true;
                }
            }
            "env-file" => {
                self.env_files.push((absolute(invocation.folder, value), place("--env-file")));
            }
            "v" | "volume" => self.add_volume(value, invocation),
            "mount" | "config" | "secret" => self.add_mount(option, value, invocation),
            "tmpfs" => {
                let target = value.split(':').next().unwrap_or_default().to_owned();
                self.volumes.push(Volume {
                    origin: Origin::Memory,
                    target,
                    is_read_only: false,
                    at: place(value),
                });
            }
            "entrypoint" => {
                let one = || Vec::from_iter((!value.is_empty()).then(|| value.to_owned()));
                self.entrypoint = Some(serde_json::from_str(value).unwrap_or_else(|_| one()));
            }
            "h" | "hostname" => self.hostname = Some(value.to_owned()),
            "m" | "memory" | "limit-memory" => self.memory = Some(value.to_owned()),
            "w" | "workdir" => self.workdir = Some(value.to_owned()),
            "p" | "publish" | "expose" => self.add_port(value),

            "volumes-from" | "env-host" => self.has_unknown_options = true,
            _ => {}
        }
    }

    pub(crate) fn add_port(&mut self, ports: &str) {
        self.has_amqp_port |= ports.split(|c: char| !c.is_ascii_digit()).any(|port| port == "5672");
    }

    /// Reads `SOURCE:TARGET:OPTIONS`.
    pub(crate) fn add_volume(&mut self, text: &str, invocation: &Invocation<'_>) {
        let (source, target, options) = crate::manifests::compose::short_volume(text);
        let origin = match source {
            "" if !is_known(target) => return self.has_unknown_options = true,
            "" => Origin::Unnamed,
            _ if source.starts_with(['.', '~', HOLE]) || source.contains(['/', '\\']) => {
                Origin::Bind(absolute(invocation.folder, &source.replace('\\', "/")))
            }
            _ => Origin::Named,
        };
        let is_read_only = options.split(',').any(|option| option == "ro");
        let at = (invocation.place)(&format!(":{target}"));
        self.volumes.push(Volume { origin, target: target.to_owned(), is_read_only, at });
    }

    /// Reads `type=bind,source=…,target=…`, and the like for a config or a secret.
    fn add_mount(&mut self, option: &str, text: &str, invocation: &Invocation<'_>) {
        let field = |names: &[&str]| {
            let mut fields =
                text.split(',').map(|field| field.split_once('=').unwrap_or((field, "true")));
            fields.find(|(name, _)| names.contains(name)).map(|(_, value)| value)
        };
        let (source, target) =
            (field(&["source", "src"]), field(&["target", "dst", "destination"]));
        let (origin, target) = match (option, field(&["type"]), source, target) {
            ("secret", Some("env"), _, Some(name)) => {
                return self.env.push((name.to_owned(), hole(name), (invocation.place)(name)));
            }
            ("secret", .., target) => {
                (Origin::Unknown, absolute("/run/secrets", target.unwrap_or_default()))
            }
            ("config", .., target) => {
                (Origin::Unknown, absolute("", target.or(source).unwrap_or(text)))
            }
            (.., None) => return self.has_unknown_options = true,
            (_, Some("bind"), Some(path), Some(at)) => {
                (Origin::Bind(absolute(invocation.folder, path)), at.to_owned())
            }
            (_, Some("tmpfs"), _, Some(at)) => (Origin::Memory, at.to_owned()),
            (_, None | Some("volume"), Some(_), Some(at)) => (Origin::Named, at.to_owned()),
            (_, None | Some("volume"), None, Some(at)) => (Origin::Unnamed, at.to_owned()),
            (.., Some(at)) => (Origin::Unknown, at.to_owned()),
        };
        let is_read_only = matches!(field(&["readonly", "ro"]), Some("true" | "1"));
        let at = (invocation.place)(&format!("={target}"));
        self.volumes.push(Volume { origin, target, is_read_only, at });
    }
}

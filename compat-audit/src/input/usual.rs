//! A deployment's files, told apart by their usual names.

use std::path::{Path, PathBuf};

use super::InputError;
use super::disk::Disk;
use super::host::Host;

/// The files of each kind, in the order in which to read them.
#[derive(Debug, Default)]
pub struct Files {
    /// `rabbitmq.conf` and its kin.
    pub conf: Vec<PathBuf>,
    /// Erlang terms.
    pub advanced: Vec<PathBuf>,
    /// Shell scripts and containers' env files.
    pub env: Vec<PathBuf>,
    /// Exports.
    pub definitions: Vec<PathBuf>,
    /// Lists of plugins.
    pub enabled_plugins: Vec<PathBuf>,
    /// Lists of enabled flags.
    pub feature_flags: Vec<PathBuf>,
    /// The output of `rabbitmqctl` or of the API.
    pub status: Vec<PathBuf>,
}

const NAMES: &str = "*.conf, advanced.config, rabbitmq-env.conf, *definitions*.json, \
    enabled_plugins, *feature_flags or *status*";

impl Files {
    /// Sorts files by name, and looks into folders.
    pub fn find(paths: &[PathBuf]) -> Result<Self, InputError> {
        let mut files = Self::default();
        for path in paths {
            let fail = |cause| InputError::new(&path.display().to_string(), cause);
            let before = files.all().count();
            if path.is_dir() {
                files.add_folder(path)?;
            } else if let Some(list) = files.list_for(path, true) {
                list.push(path.clone());
            } else if let Err(error) = path.metadata() {
                return Err(fail(format!("cannot read: {error}")));
            }
            if files.all().count() == before {
                let what =
                    if path.is_dir() { "this folder has no file" } else { "this is no file" };
                return Err(fail(format!(
                    "{what} with a name like {NAMES}; pass it by a flag such as --conf, or use \
                     `rmq-compat scan` for manifests"
                )));
            }
        }
        Ok(files)
    }

    /// The files that a node imports if it is given `path`, in its order.
    pub fn of_import(path: &Path) -> Result<Vec<PathBuf>, InputError> {
        let files = if path.is_dir() { Host.glob(&path.join("*"))? } else { vec![path.to_owned()] };
        if files.is_empty() {
            return Err(InputError::new(&path.display().to_string(), "this folder has no file"));
        }
        Ok(files)
    }

    /// Every file.
    pub fn all(&self) -> impl Iterator<Item = &PathBuf> {
        let Self { conf, advanced, env, definitions, enabled_plugins, feature_flags, status } =
            self;
        [conf, advanced, env, definitions, enabled_plugins, feature_flags, status]
            .into_iter()
            .flatten()
    }

    fn add_folder(&mut self, folder: &Path) -> Result<(), InputError> {
        let (main, classic) = (folder.join("rabbitmq.conf"), folder.join("rabbitmq.config"));
        for file in Host.glob(&folder.join("*"))? {
            // A node reads no other *.conf beside its main file, and prefers the classic format to that.
            let is_conf = file.extension().is_some_and(|extension| extension == "conf")
                && !file.ends_with("rabbitmq-env.conf");
            let is_unread = is_conf && (classic.is_file() || main.is_file() && file != main);
            if let Some(list) = self.list_for(&file, false).filter(|_| !is_unread) {
                list.push(file);
            }
        }
        self.conf.extend(Host.glob(&folder.join("conf.d/*.conf"))?);
        Ok(())
    }

    /// A file that was `named` is meant, so less of its name must match.
    fn list_for(&mut self, path: &Path, named: bool) -> Option<&mut Vec<PathBuf>> {
        let name = path.file_name()?.to_str()?.to_ascii_lowercase();
        let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
        Some(match (stem, extension) {
            ("rabbitmq-env", "conf") | ("rabbitmq-env-conf", "bat") => &mut self.env,
            (_, "conf" | "sh") if named && stem.ends_with("env") => &mut self.env,
            (_, "conf") => &mut self.conf,
            ("advanced" | "rabbitmq", "config") => &mut self.advanced,
            (_, "config") if named => &mut self.advanced,
            (_, "env") | ("env", "list") if named => &mut self.env,
            ("enabled_plugins", "") => &mut self.enabled_plugins,
            _ if name.ends_with("feature_flags") => &mut self.feature_flags,
            (_, "json" | "txt" | "") if stem.ends_with("status") || stem == "overview" => {
                &mut self.status
            }
            (_, "json") if named || stem.contains("definitions") || stem == "defs" => {
                &mut self.definitions
            }
            _ => return None,
        })
    }
}

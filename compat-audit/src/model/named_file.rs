//! Files and folders that settings name, and that the loader looks at.

use compat_runtime::broker::{Behaviour, Setting};

/// The name under which the rules know the file with the passphrase of encrypted values.
pub(crate) const PASSPHRASE_FILE: &str = "config_entry_decoder.passphrase.file";

/// What the loader wants to find at a path.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    Anything,
    File,
    Pem,
    Folder,
}

impl Wanted {
    /// What `setting` wants of a loader that has the behaviours for which `does` holds.
    pub(crate) fn by(setting: &Setting, does: impl Fn(Behaviour) -> bool) -> Option<Self> {
        let by_validator = setting.validators().iter().find_map(|name| match *name {
            "file_accessible" => Some(Self::Anything),
            "pem_file" => Some(Self::Pem),
            "dir_writable" | "is_dir" => Some(Self::Folder),
            _ => None,
        });
        // No validator runs for a key with a `$name`, but these are read when they are translated.
        let translated = match setting.key().strip_prefix("auth_oauth2.") {
            Some("signing_keys.$name" | "oauth_providers.$name.signing_keys.$id") => true,
            Some("oauth_providers.$name.https.cacertfile") => {
                if does(Behaviour::ParsesProviderCaFile) {
                    return Some(Self::Pem);
                }
                does(Behaviour::ReadsProviderCaFile)
            }
            _ => false,
        };
        by_validator.or(translated.then_some(Self::File))
    }
}

/// What is at a path on this machine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Found {
    Nothing,
    Folder,
    /// A file that was read, and holds no PEM block.
    NoPem,
    /// A PEM file without a private key.
    OnlyCertificates,
    /// A PEM file without a certificate.
    OnlyKey,
    File,
    /// The auditing user may not look, though the node's may.
    Hidden,
}

#[cfg(test)]
mod tests {
    use compat_runtime::broker::Broker;

    use super::Wanted;

    #[test]
    fn ca_file_of_a_provider_is_read_and_later_parsed() {
        let wanted = |release: &str| {
            let broker = Broker::of(release.parse().unwrap()).unwrap();
            let key = "auth_oauth2.oauth_providers.a.https.cacertfile";
            Wanted::by(broker.setting(key).unwrap(), |it| it.holds_for(broker.release()))
        };
        assert!(wanted("3.13.7").is_none());
        assert!(matches!(wanted("4.2.9"), Some(Wanted::File)));
        assert!(matches!(wanted("4.3.0"), Some(Wanted::Pem)));
    }
}

//! The vocabularies of the data files.

named_enum! {
    /// Where a release's Erlang/OTP range comes from.
    Origin {
        /// RabbitMQ's compatibility table lists the release.
        Table = "table",
        /// Inferred from another release of its series.
        Sibling = "sibling",
        /// Inferred from its release notes.
        ReleaseNotes = "release-notes",
        /// Set by this project's maintainers, because no source gave one.
        Override = "override",
        /// Stated by a matrix file, which does not say where it got it.
        MatrixFile = "matrix-file",
    }
}

impl Origin {
    /// Whether the range was worked out, as opposed to stated by the table or a matrix file.
    pub const fn is_inferred(self) -> bool {
        !matches!(self, Self::Table | Self::MatrixFile)
    }
}

named_enum! {
    /// How far a feature flag has come.
    Stability {
        /// Off unless asked for.
        Experimental = "experimental",
        /// On in new clusters, and optional in upgraded ones.
        Stable = "stable",
        /// Enabled during the upgrade if it is still off.
        SoftRequired = "soft-required",
        /// Must be enabled before the upgrade.
        HardRequired = "hard-required",
    }
}

named_enum! {
    /// How far the removal of a deprecated feature has come.
    Phase {
        /// Works unless the configuration denies it.
        PermittedByDefault = "permitted-by-default",
        /// Works only if the configuration permits it.
        DeniedByDefault = "denied-by-default",
        /// Cannot be permitted, though its code is still there.
        Disconnected = "disconnected",
        /// Gone.
        Removed = "removed",
    }
}

named_enum! {
    /// A form that the value of a `rabbitmq.conf` setting may take.
    Datatype {
        /// Any text: a string, binary, atom, file name or tagged value.
        Text = "text",
        /// Text split at commas.
        List = "list",
        /// A whole number.
        Integer = "integer",
        /// A number with a decimal point.
        Float = "float",
        /// A number with a decimal point, above 0 and below 1.
        Fraction = "fraction",
        /// A number, with or without `KB`, `MB` or `GB`.
        ByteSize = "byte-size",
        /// Numbers with units of time, such as `1h30m`.
        Duration = "duration",
        /// An IP address, a colon and a port.
        SocketAddress = "socket-address",
        /// A Unix socket, such as `local:/run/amqp.sock:0`.
        DomainSocket = "domain-socket",
        /// A form that could not be read from the schema. No value can be ruled out.
        Unknown = "unknown",
    }
}

named_enum! {
    /// The kind of fact that a gap in the data is about.
    Topic {
        /// The Erlang/OTP range of a release, which is left out of the matrix.
        Range = "range",
        /// Partial support of an Erlang/OTP series.
        PartialSupport = "partial-support",
        /// Upgrade paths.
        Upgrades = "upgrades",
        /// Release dates and ends of support.
        Calendar = "calendar",
        /// The Erlang/OTP versions that Elixir supports.
        Elixir = "elixir",
        /// The grammar of `rabbitmq.conf`.
        Grammar = "grammar",
        /// Which keys `rabbitmq.conf` has.
        Settings = "settings",
        /// The values that one setting takes.
        SettingValue = "setting-value",
        /// Feature flags.
        FeatureFlags = "feature-flags",
        /// Deprecated features.
        DeprecatedFeatures = "deprecated-features",
        /// A module attribute of a new kind, which no known fact depends on.
        Attribute = "attribute",
    }
}

#[cfg(test)]
mod tests {
    use super::Origin::{MatrixFile, Override, ReleaseNotes, Sibling, Table};

    #[test]
    fn only_stated_ranges_are_not_inferred() {
        let inferred =
            [Table, MatrixFile, Sibling, ReleaseNotes, Override].map(super::Origin::is_inferred);
        assert_eq!(inferred, [false, false, true, true, true]);
    }
}

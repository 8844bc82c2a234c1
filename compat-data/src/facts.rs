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
        /// Queue types, and the arguments that each takes.
        QueueTypes = "queue-types",
        /// Policy keys, exchange types, backends and the other names that modules provide.
        Registry = "registry",
        /// Fixed limits, such as the number of tags that a user may have.
        Limits = "limits",
        /// The defaults of application variables.
        Defaults = "defaults",
        /// The shipped plugins, and what each depends on.
        Plugins = "plugins",
        /// The values that a queue argument or a policy key takes.
        Values = "values",
        /// Security advisories.
        Advisories = "advisories",
        /// The reviewed facts that rest on a piece of code, which is the subject and has changed.
        Review = "review",
    }
}

named_enum! {
    /// How bad a security advisory is, mildest first.
    Severity {
        /// Low.
        Low = "low",
        /// Medium, which GitHub also calls moderate.
        Medium = "medium",
        /// High.
        High = "high",
        /// Critical.
        Critical = "critical",
        /// Not stated. It sorts as the worst, so that no floor hides it.
        Unrated = "unrated",
    }
}

named_enum! {
    /// A kind of name that the broker or a plugin provides.
    Provided {
        /// A key of a policy's definition.
        PolicyKey = "policy-key",
        /// A key of an operator policy's definition.
        OperatorPolicyKey = "operator-policy-key",
        /// The type of an exchange.
        ExchangeType = "exchange-type",
        /// The component of a runtime parameter.
        ParameterComponent = "parameter-component",
        /// A value of `x-queue-type`.
        QueueType = "queue-type",
        /// A protocol of a shovel. Releases that do not register them have none here.
        ShovelProtocol = "shovel-protocol",
        /// A SASL mechanism.
        AuthMechanism = "auth-mechanism",
        /// The module of an authentication or authorisation backend.
        AuthBackend = "auth-backend",
        /// A module that hashes passwords.
        HashingModule = "hashing-module",
        /// A module that validates credentials.
        CredentialValidator = "credential-validator",
        /// A module that discovers peers.
        PeerDiscoveryBackend = "peer-discovery-backend",
    }
}

named_enum! {
    /// A limit that no setting changes.
    Limit {
        /// The most bytes in a regular expression.
        PatternLength = "pattern-length",
        /// The most tags of one user.
        UserTags = "user-tags",
        /// The most `#` in the binding key of a topic exchange.
        HashWildcards = "hash-wildcards",
        /// The highest weight in a binding of a consistent-hash exchange.
        HashWeight = "hash-weight",
        /// The lowest `frame_max`, other than 0, that a connection may agree on.
        LeastFrameMax = "least-frame-max",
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

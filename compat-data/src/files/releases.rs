//! `releases.json` and `gaps.json`, which every build of `compat-runtime` reads.

use crate::{Date, Interval, Origin, ReleaseVersion, Series, Topic, Version};

record! {
    #[derive(Debug)]
    pub struct ReleasesFile {
        pub format: u32,
        pub as_of: Date,
        pub releases: Vec<Details>,
        pub community_support: Vec<Support>,
        pub upgrades: Vec<Upgrade>,
        pub elixir: Vec<ElixirSupport>,
        pub page_only: Vec<PageOnly> = Vec::new(),
        pub partial_support: Vec<PartialSupport> = Vec::new(),
    }
}

record! {
    /// A release that the table lists, and whose tag was not read.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct PageOnly {
        pub version: ReleaseVersion,
        pub erlang: Interval,
        pub commercial: bool,
        pub released: Option<Date> = None,
    }
}

record! {
    #[derive(Debug, Clone, PartialEq)]
    pub struct PartialSupport {
        pub erlang: Interval,
        pub limit: String,
        pub releases: Vec<ReleaseVersion>,
    }
}

record! {
    #[derive(Debug)]
    pub struct GapsFile {
        pub format: u32,
        pub gaps: Vec<Gap>,
    }
}

record! {
    /// Something that a source says, and no reader understood.
    #[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Gap {
        pub topic: Topic,
        /// The one setting or name that is in doubt. Without it, any of the topic may be missing.
        pub subject: Option<String> = None,
        pub file: String,
        pub line: usize,
        pub cause: String,
        pub teach: String,
        /// Empty if the gap is not about particular releases.
        pub releases: Vec<ReleaseVersion>,
    }
}

record! {
    closed
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Details {
        pub version: ReleaseVersion,
        pub origin: Origin,
        pub boot_minimum: Option<Version> = None,
        pub released: Option<Date> = None,
    }
}

record! {
    closed
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Support {
        pub series: Series,
        pub ends: Date,
    }
}

record! {
    closed
    /// `from`, and each later release of its series, upgrades in place to the series `to`.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Upgrade {
        pub from: ReleaseVersion,
        pub to: Series,
    }
}

record! {
    closed
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct ElixirSupport {
        pub elixir: Interval,
        pub erlang: Interval,
    }
}

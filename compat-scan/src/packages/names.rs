//! A quick search for the names of the table's clients, so that most files are never parsed.

use aho_corasick::{AhoCorasick, MatchKind};
use compat_runtime::clients::{self, Client, Ecosystem};

/// The clients of one ecosystem, as its files may write them.
pub(super) struct Names {
    search: Option<AhoCorasick>,
    /// The client of each pattern.
    clients: Vec<&'static Client>,
}

impl Names {
    pub(super) fn of(ecosystem: Ecosystem) -> Self {
        let (mut patterns, mut clients) = (Vec::new(), Vec::new());
        for client in clients::all() {
            if client.ecosystem() == ecosystem {
                patterns.extend(spellings(ecosystem, client.name()));
                clients.resize(patterns.len(), client);
            }
        }
        // Without this, the search is vectorised.
        let ignores_case = matches!(ecosystem, Ecosystem::Pypi | Ecosystem::Nuget);
        let search = AhoCorasick::builder()
            .match_kind(MatchKind::LeftmostLongest)
            .ascii_case_insensitive(ignores_case)
            .build(patterns);
        Self { search: search.ok(), clients }
    }

    /// The client at each place where `text` has its name as a whole word.
    pub(super) fn in_text<'a>(&'a self, text: &'a str) -> impl Iterator<Item = &'static Client> {
        let joins = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
        let found = self.search.iter().flat_map(move |search| search.find_iter(text));
        found
            .filter(move |it| !text[..it.start()].ends_with(joins))
            .filter(move |it| !text[it.end()..].starts_with(joins))
            .map(|it| self.clients[it.pattern().as_usize()])
    }
}

fn spellings(ecosystem: Ecosystem, name: &str) -> Vec<String> {
    match ecosystem {
        Ecosystem::Pypi | Ecosystem::Cargo => {
            ["-", "_", "."].map(|joint| name.replace(['-', '_', '.'], joint)).into()
        }
        // The group may stand apart.
        Ecosystem::Maven => name.rsplit(':').take(1).map(str::to_owned).collect(),
        // JSON may escape a slash.
        Ecosystem::Composer => vec![name.to_owned(), name.replace('/', r"\/")],
        _ => vec![name.to_owned()],
    }
}

//! The `ConfigMap`s and `Secret`s of the tree, found by name.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use compat_audit::input::container::Lines;
use indexmap::IndexMap;

use super::manifest::{Manifest, Manifests};
use crate::files::{Inline, Source};
use crate::yaml::Node;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Store {
    ConfigMap,
    Secret,
}

/// The content of each key.
pub(super) type Data = IndexMap<String, Rc<Inline>>;

pub(crate) struct Objects<'a> {
    pub(crate) manifests: &'a Manifests<'a>,
    /// The files that may define an object of each name. None is parsed until it is asked for.
    named: HashMap<String, Vec<PathBuf>>,
    indexes: RefCell<HashMap<Sought, Rc<Namesakes>>>,
}

/// A kind of object, its name, and the one file to look in, if not the whole tree.
type Sought = (Store, String, Option<PathBuf>);

/// Which objects a lookup takes.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Namespace {
    Any,
    Unset,
    Named(String),
}

/// The objects that lie least deep in some folder.
#[derive(Clone)]
struct Nearest {
    depth: usize,
    /// `None` if they differ.
    data: Option<Rc<Data>>,
}

impl Nearest {
    fn or(self, later: Self) -> Self {
        let is_same = |one: &Data, other: &Data| {
            one.len() == other.len()
                && one
                    .iter()
                    .all(|(key, text)| other.get(key).is_some_and(|own| own.bytes == text.bytes))
        };
        match self.depth.cmp(&later.depth) {
            std::cmp::Ordering::Less => self,
            std::cmp::Ordering::Greater => later,
            std::cmp::Ordering::Equal => {
                let data =
                    later.data.filter(|data| self.data.is_some_and(|own| is_same(&own, data)));
                Self { data, ..later }
            }
        }
    }
}

/// The objects of one kind and name, under each folder above them.
#[derive(Default)]
struct Namesakes(HashMap<(PathBuf, Namespace), Nearest>);

impl Namesakes {
    fn add(&mut self, store: Store, name: &str, file: &Manifest) {
        for object in
            file.objects(name).filter(|object| object.get("kind").text() == Some(store.name()))
        {
            let Some(data) = data(store, file, object) else { continue };
            let new = Nearest { depth: file.path.components().count(), data: Some(Rc::new(data)) };
            let own = object
                .at("metadata.namespace")
                .text()
                .map_or(Namespace::Unset, |own| Namespace::Named(own.to_owned()));
            for folder in file.path.ancestors() {
                for namespace in [Namespace::Any, own.clone()] {
                    let key = (folder.to_owned(), namespace);
                    let nearest = self
                        .0
                        .remove(&key)
                        .map_or_else(|| new.clone(), |known| known.or(new.clone()));
                    self.0.insert(key, nearest);
                }
            }
        }
    }

    fn nearest(&self, user: &Path, namespace: Option<&str>) -> Option<Nearest> {
        let fitting = namespace.map_or(vec![Namespace::Any], |name| {
            vec![Namespace::Unset, Namespace::Named(name.to_owned())]
        });
        user.ancestors().find_map(|folder| {
            let found = fitting
                .iter()
                .filter_map(|namespace| self.0.get(&(folder.to_owned(), namespace.clone())));
            found.cloned().reduce(Nearest::or)
        })
    }
}

impl Store {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::ConfigMap => "ConfigMap",
            Self::Secret => "Secret",
        }
    }
}

impl<'a> Objects<'a> {
    pub(crate) fn new(
        manifests: &'a Manifests<'a>,
        mut named: HashMap<String, Vec<PathBuf>>,
    ) -> Self {
        // The walk finds them in another order each time.
        for files in named.values_mut() {
            files.sort_unstable();
            files.dedup();
        }
        Self { manifests, named, indexes: RefCell::default() }
    }

    /// The object that `user` means: that of its own file, or else of the nearest folder. `None`
    /// if there is none, or if equally near ones differ.
    pub(super) fn get(
        &self,
        store: Store,
        name: &str,
        namespace: Option<&str>,
        user: &Manifest,
    ) -> Option<Rc<Data>> {
        const STEPS_TO_LOOK_UP: usize = 20;
        self.manifests
            .tree
            .affords(STEPS_TO_LOOK_UP + namespace.map_or(0, str::len) / 4)
            .then_some(())?;
        let among = |file| self.namesakes(store, name, file).nearest(&user.path, namespace);
        among(Some(user)).or_else(|| among(None))?.data
    }

    /// The objects of `file`, or of the whole tree. They are read once.
    fn namesakes(&self, store: Store, name: &str, file: Option<&Manifest>) -> Rc<Namesakes> {
        let sought = (store, name.to_owned(), file.map(|file| file.path.clone()));
        if let Some(known) = self.indexes.borrow().get(&sought) {
            return Rc::clone(known);
        }
        let (mut namesakes, budget) = (Namesakes::default(), &self.manifests.tree.budget);
        if let Some(file) = file {
            namesakes.add(store, name, file);
        } else {
            for path in
                self.named.get(name).into_iter().flatten().take_while(|_| !budget.is_spent())
            {
                budget.begin_container();
                if let Ok(file) = self.manifests.get(path) {
                    namesakes.add(store, name, &file);
                }
            }
        }
        let namesakes = Rc::new(namesakes);
        // Without the budget, a file may have been left out.
        if !budget.is_spent() {
            self.indexes.borrow_mut().insert(sought, Rc::clone(&namesakes));
        }
        namesakes
    }
}

/// `None` if a value that should be Base64 is not, as in an encrypted file.
fn data(store: Store, manifest: &Manifest, object: &Node) -> Option<Data> {
    let (encoded, plain) = match store {
        Store::ConfigMap => ("binaryData", "data"),
        Store::Secret => ("data", "stringData"),
    };
    let mut data = Data::new();
    for (key, node) in object.get(encoded).entries() {
        let bytes = STANDARD
            .decode(node.text().unwrap_or_default().split_whitespace().collect::<String>())
            .ok()?;
        data.insert(
            key.to_owned(),
            Rc::new(Inline { bytes, at: manifest.spot(node), lines: Lines::One, doubt: None }),
        );
    }
    for (key, node) in object.get(plain).entries() {
        if let Source::Inline(text) = manifest.inline(node, node.text().unwrap_or_default()) {
            data.insert(key.to_owned(), text);
        }
    }
    object.get("sops").is_null().then_some(data)
}

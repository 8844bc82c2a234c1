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
use super::operator::Installations;
use crate::files::{Inline, Source};
use crate::tree::Tree;
use crate::variables::is_known;
use crate::yaml::{Made, Node};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Store {
    ConfigMap,
    Secret,
}

/// The content of each key.
pub(super) type Data = IndexMap<String, Stored>;

/// The content of one key.
#[derive(Clone)]
pub(super) struct Stored {
    pub(super) text: Rc<Inline>,
    /// The file of the tree that a generator took it from.
    file: Option<PathBuf>,
}

impl Stored {
    pub(super) fn source(&self) -> Source {
        match &self.file {
            Some(path) => Source::Tree(path.clone(), None),
            None => Source::Inline(Rc::clone(&self.text)),
        }
    }
}

/// The objects of one Kustomize build or chart, by each name that leads to them. `None` is one that is not known.
pub(super) type Scope = HashMap<(Store, String), Option<Rc<Data>>>;

pub(crate) struct Objects<'a> {
    pub(crate) manifests: &'a Manifests<'a>,
    /// The files that may define an object of each name. None is parsed until it is asked for.
    named: HashMap<String, Vec<PathBuf>>,
    indexes: RefCell<HashMap<Sought, Rc<Namesakes>>>,
    /// They come before those of the tree.
    scope: RefCell<Scope>,
    pub(crate) operators: Rc<Installations>,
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
                && one.iter().all(|(key, it)| {
                    other.get(key).is_some_and(|own| own.text.bytes == it.text.bytes)
                })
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
    fn add(&mut self, tree: &Tree, store: Store, name: &str, file: &Manifest) {
        for object in
            file.objects(name).filter(|object| object.get("kind").text() == Some(store.name()))
        {
            let Some(data) = data(tree, store, file, object) else { continue };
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
        let operators = Rc::default();
        Self { manifests, named, indexes: RefCell::default(), scope: RefCell::default(), operators }
    }

    /// From now on, no object is taken from a file that `is_partial`.
    pub(crate) fn pass_over(&mut self, is_partial: impl Fn(&Path) -> bool) {
        for files in self.named.values_mut() {
            files.retain(|file| !is_partial(file));
        }
    }

    /// Runs `read` with the objects of `scope` before all others.
    pub(super) fn within<T>(&self, scope: Scope, read: impl FnOnce() -> T) -> T {
        let outer = self.scope.replace(scope);
        let result = read();
        self.scope.replace(outer);
        result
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
        if let Some(built) = self.scope.borrow().get(&(store, name.to_owned())) {
            return built.clone();
        }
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
            namesakes.add(self.manifests.tree, store, name, file);
        } else {
            for path in
                self.named.get(name).into_iter().flatten().take_while(|_| !budget.is_spent())
            {
                budget.begin_container();
                if let Ok(file) = self.manifests.get(path) {
                    namesakes.add(self.manifests.tree, store, name, &file);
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

/// Adds the stores of `manifest` to `scope`. Unless it `is_certain`, their content is not known.
pub(super) fn add_stores(scope: &mut Scope, tree: &Tree, manifest: &Manifest, is_certain: bool) {
    for object in manifest.documents() {
        let is_kind = |store: &Store| object.get("kind").text() == Some(store.name());
        let store = [Store::ConfigMap, Store::Secret].into_iter().find(is_kind);
        let Some((store, name)) = store.zip(object.at("metadata.name").text()) else { continue };
        let data = data(tree, store, manifest, object).filter(|_| is_certain);
        scope.insert((store, name.to_owned()), data.map(Rc::new));
    }
}

/// `None` if a value that should be Base64 is not, as in an encrypted file.
pub(super) fn data(tree: &Tree, store: Store, manifest: &Manifest, object: &Node) -> Option<Data> {
    let (encoded, plain) = match store {
        Store::ConfigMap => ("binaryData", "data"),
        Store::Secret => ("data", "stringData"),
    };
    let mut data = Data::new();
    let entries = |field, is_encoded| object.get(field).entries().map(move |it| (it, is_encoded));
    for ((key, node), is_encoded) in entries(encoded, true).chain(entries(plain, false)) {
        let text = node.text().unwrap_or_default();
        let text = if is_encoded && node.made().is_none() {
            let bytes = STANDARD.decode(text.split_whitespace().collect::<String>()).ok()?;
            let at = manifest.spot(node);
            // A template may have encoded a text of which a part is not known.
            let open = str::from_utf8(&bytes).ok().filter(|text| !is_known(text));
            let (bytes, doubt) = match open.map(|text| manifest.inline(node, text)) {
                Some(Source::Inline(text)) => (text.bytes.clone(), text.doubt.clone()),
                _ => (bytes, None),
            };
            Rc::new(Inline { bytes, at, lines: Lines::One, doubt })
        } else if let Source::Inline(text) = manifest.inline(node, text) {
            text
        } else {
            continue;
        };
        let is_file = node.made() == Some(Made::FromFile) && text.doubt.is_none();
        let file = is_file.then(|| tree.path_of(&text.at.file)).flatten();
        data.insert(key.to_owned(), Stored { text, file });
    }
    object.get("sops").is_null().then_some(data)
}

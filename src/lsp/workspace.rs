//! The open documents, and their analyses. An open document's text goes before the file on disk, and no Lua runs.

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};
use std::{fs, io};

use kleene::{Analysis, Loader, Settings, Severity};
use lsp_types::{Location, Position, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tempfile::TempDir;

use super::finish::Insertions;
use super::folders::Listing;
use super::index::{Index, Places, key_of};
use super::text::{File, Place};
use crate::cli::Context;
use crate::cli::supervisor::Supervisor;

/// How long one analysis may keep the editor waiting, unless `--timeout` says otherwise.
const PATIENCE: Duration = Duration::from_secs(20);
/// A table gets so many rows for each megabyte of `--max-memory`: past that limit, the whole server would end.
const ROWS_PER_MEGABYTE: usize = 20_000;
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub type Texts = HashMap<PathBuf, String>;

pub struct Document {
    pub uri: Uri,
    pub version: Option<i32>,
    pub file: Rc<File>,
    analysed: OnceCell<Analysed>,
}

pub struct Analysed {
    /// Of the texts as they are, for the diagnostics.
    pub analysis: Analysis,
    index: OnceCell<Index>,
}

impl Analysed {
    pub fn reads(&self, key: &Path) -> bool {
        self.analysis.files.iter().any(|file| key_of(file) == key)
    }

    fn has_errors(&self) -> bool {
        self.analysis.diagnostics.iter().any(|found| found.severity == Severity::Error)
    }
}

pub struct Workspace {
    pub documents: BTreeMap<PathBuf, Document>,
    pub folders: Vec<PathBuf>,
    settings: Settings,
    supervisor: Supervisor,
    patience: Duration,
    /// Copies of the bundled files, as editors can open only files.
    libraries: OnceCell<Option<TempDir>>,
}

/// The same as the library's [`kleene::Span::path`].
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

impl Workspace {
    pub fn new(context: &Context) -> Self {
        let (mut settings, supervisor) = (context.settings(), context.supervisor.clone());
        if let Some(megabytes) = context.general.max_memory.filter(|&megabytes| megabytes > 0) {
            settings.limits.rows = settings.limits.rows.min((megabytes as usize).saturating_mul(ROWS_PER_MEGABYTE));
        }
        supervisor.hide_progress();
        let patience =
            context.deadline().map_or(PATIENCE, |deadline| deadline.saturating_duration_since(Instant::now()));
        Self {
            documents: BTreeMap::new(),
            folders: Vec::new(),
            settings,
            supervisor,
            patience,
            libraries: OnceCell::new(),
        }
    }

    /// See [`File::key`].
    pub fn key(&self, uri: &Uri) -> PathBuf {
        let Some(path) = uri.as_str().starts_with("file:").then(|| uri.path().as_str()) else {
            return uri.as_str().into();
        };
        let path = percent_decode_str(path).decode_utf8_lossy();
        let path = resolved(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path }));
        let copies = self.libraries.get().and_then(Option::as_ref).map(|folder| resolved(folder.path()));
        match copies.and_then(|copies| path.strip_prefix(copies).ok()) {
            Some(name) => format!("<{}>", name.with_extension("").display()).into(),
            None => path,
        }
    }

    pub fn uri(&self, file: &File) -> Option<Uri> {
        if let Some(document) = self.documents.get(&file.key) {
            return Some(document.uri.clone());
        }
        let path = file.library_name().map_or(Some(file.key.clone()), |name| self.copy_of(name, &file.text))?;
        let path = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
        format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)).parse().ok()
    }

    fn copy_of(&self, library: &str, text: &str) -> Option<PathBuf> {
        let folder = self.libraries.get_or_init(|| TempDir::with_prefix("kleene-libraries-").ok()).as_ref()?;
        let path = folder.path().join(format!("{library}.idp"));
        if !path.exists() {
            fs::create_dir_all(path.parent()?).and_then(|()| fs::write(&path, text)).ok()?;
            let mut permissions = fs::metadata(&path).ok()?.permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&path, permissions).ok()?;
        }
        Some(path)
    }

    pub fn location(&self, place: &Place) -> Option<Location> {
        Some(Location::new(self.uri(&place.file)?, place.range()))
    }

    pub fn cursor(&self, uri: &Uri, position: Position) -> Option<Place> {
        let file = self.documents.get(&self.key(uri))?.file.clone();
        let offset = file.offset(position);
        Some(Place { file, bytes: offset..offset })
    }

    pub fn set(&mut self, uri: Uri, version: Option<i32>, text: String) {
        let key = self.key(&uri);
        // An error may be an include that was missing until now.
        self.forget(|analysed| analysed.reads(&key) || analysed.has_errors());
        let file = Rc::new(File::new(key.clone(), text));
        self.documents.insert(key, Document { uri, version, file, analysed: OnceCell::new() });
    }

    pub fn forget(&mut self, is_stale: impl Fn(&Analysed) -> bool) {
        let stale = self.documents.values_mut().filter(|document| document.analysed.get().is_some_and(&is_stale));
        for document in stale {
            document.analysed.take();
        }
    }

    pub fn texts(&self) -> Texts {
        self.documents.iter().map(|(key, document)| (key.clone(), document.file.text.clone())).collect()
    }

    fn analyse(&self, root: &Path, texts: Texts) -> Analysis {
        let mut settings = self.settings.clone();
        settings.deadline = Some(Instant::now() + self.patience);
        let loader = match texts.get(root).filter(|_| !root.is_absolute()) {
            Some(text) => Loader::new(settings).text(&root.to_string_lossy(), text),
            None => Loader::new(settings).file(root),
        };
        let read = move |path: &Path| match texts.get(&resolved(path)) {
            Some(text) => Ok(text.clone().into_bytes()),
            None if fs::metadata(path)?.is_file() => fs::read(path).map(with_an_editors_lines),
            // A device or a pipe may never end, and one of them is the editor's own.
            None => Err(io::Error::other("it is not a regular file")),
        };
        self.supervisor.begin(None, false);
        let analysis = loader.read_with(read).analyse();
        self.supervisor.rest();
        analysis
    }

    pub fn analysed<'a>(&self, document: &'a Document) -> &'a Analysed {
        let analyse = || Analysed { analysis: self.analyse(&document.file.key, self.texts()), index: OnceCell::new() };
        document.analysed.get_or_init(analyse)
    }

    /// The documents that no other one includes. An included file may rely on what its includer loaded before it, so
    /// it is judged as a part of that.
    pub fn roots(&self) -> Vec<&Document> {
        let mut documents: Vec<&Document> = self.documents.values().collect();
        documents.sort_by_cached_key(|document| std::cmp::Reverse(self.analysed(document).analysis.files.len()));
        let mut roots: Vec<&Document> = Vec::new();
        for document in documents {
            if !roots.iter().any(|root| self.analysed(root).reads(&document.file.key)) {
                roots.push(document);
            }
        }
        roots
    }

    /// The index of a file and its includes, with `texts` in place of the files on disk.
    pub fn index_with(&self, root: &Path, mut texts: Texts) -> Index {
        let mut finished = Vec::new();
        for (key, text) in &mut texts {
            let insertions = Insertions::finishing(text);
            if !insertions.is_empty() {
                let original = std::mem::replace(text, insertions.apply(text));
                finished.push((Rc::new(File::new(key.clone(), original)), insertions));
            }
        }
        let analysis = self.analyse(root, texts);
        Index::new(&analysis, Places::new(&analysis, finished))
    }

    pub fn index<'a>(&self, root: &'a Document) -> &'a Index {
        let analysed = self.analysed(root);
        analysed.index.get_or_init(|| match analysed.has_errors() {
            true => self.index_with(&root.file.key, self.texts()),
            false => Index::new(&analysed.analysis, Places::new(&analysed.analysis, Vec::new())),
        })
    }

    /// The index that an open file is judged in.
    pub fn index_of(&self, file: &File) -> Option<&Index> {
        self.roots().into_iter().find(|root| self.analysed(root).reads(&file.key)).map(|root| self.index(root))
    }

    /// The indices of the files in the editor's folders that are not open, and that may use a declaration; and why
    /// there may be more.
    pub fn closed_users(&self, declaration: &Place) -> (Vec<Index>, Option<String>) {
        let home = &declaration.file.key;
        let beside = home.parent().filter(|folder| folder.is_absolute());
        let mut listing = Listing::new(&self.folders, beside, Instant::now() + self.patience);
        let includers = self.documents.values().filter(|open| self.analysed(open).reads(home));
        let wanted = includers.map(|open| open.file.key.clone()).chain([home.clone()]).collect();
        let users = listing.includers(wanted, |path| self.documents.contains_key(path));
        (users.iter().map(|path| self.index_with(path, self.texts())).collect(), listing.gap)
    }
}

/// The library takes CR CR LF for one line end, and an editor for two.
fn with_an_editors_lines(mut bytes: Vec<u8>) -> Vec<u8> {
    for at in 0..bytes.len() {
        if bytes[at..].starts_with(b"\r\r\n") || bytes[at..].starts_with(b"\r\0\r\0\n") {
            bytes[at] = b'\n';
        }
    }
    bytes
}

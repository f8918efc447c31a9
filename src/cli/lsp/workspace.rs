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
use super::index::{Index, Places, key_of};
use super::text::{File, Place};

/// How long one analysis may keep the editor waiting.
const PATIENCE: Duration = Duration::from_secs(20);
/// How many directory entries are looked at, for the files that use a name.
const MOST_ENTRIES: usize = 20_000;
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
    /// Copies of the bundled files, as editors can open only files.
    libraries: OnceCell<Option<TempDir>>,
}

/// The same as the library's [`kleene::Span::path`].
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.into())
}

impl Workspace {
    pub fn new(settings: Settings) -> Self {
        Self { documents: BTreeMap::new(), folders: Vec::new(), settings, libraries: OnceCell::new() }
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
        stale.for_each(|document| drop(document.analysed.take()));
    }

    pub fn texts(&self) -> Texts {
        self.documents.iter().map(|(key, document)| (key.clone(), document.file.text.clone())).collect()
    }

    fn analyse(&self, root: &Path, texts: Texts) -> Analysis {
        let mut settings = self.settings.clone();
        settings.deadline = Some(Instant::now() + PATIENCE);
        let loader = match texts.get(root).filter(|_| !root.is_absolute()) {
            Some(text) => Loader::new(settings).text(&root.to_string_lossy(), text),
            None => Loader::new(settings).file(root),
        };
        let read = move |path: &Path| match texts.get(&resolved(path)) {
            Some(text) => Ok(text.clone().into_bytes()),
            None if fs::metadata(path)?.is_file() => fs::read(path),
            // A device or a pipe may never end, and one of them is the editor's own.
            None => Err(io::Error::other("it is not a regular file")),
        };
        loader.read_with(read).analyse()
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

    /// The indices of the files in the editor's folders that are not open, and that may use a declaration.
    pub fn closed_users(&self, declaration: &Place) -> Vec<Index> {
        let (mut folders, mut files, mut budget) = (self.folders.clone(), Vec::new(), 0..MOST_ENTRIES);
        while let Some(folder) = folders.pop() {
            for (entry, _) in fs::read_dir(folder).into_iter().flatten().flatten().zip(&mut budget) {
                match entry.file_type() {
                    _ if entry.file_name().to_string_lossy().starts_with('.') => {}
                    Ok(kind) if kind.is_dir() => folders.push(entry.path()),
                    Ok(kind) if kind.is_file() && entry.path().extension() == Some("idp".as_ref()) => {
                        files.push(entry.path())
                    }
                    _ => {}
                }
            }
        }
        files.retain(|path| !self.documents.contains_key(path));
        let read = |path: PathBuf| Some((String::from_utf8_lossy(&fs::read(&path).ok()?).into_owned(), path));
        let mut unreached: Vec<(String, PathBuf)> = files.into_iter().filter_map(read).collect();
        // A file that includes another spells its name, which is far cheaper to find than the file is to analyse.
        let includers = self.documents.values().filter(|open| self.analysed(open).reads(&declaration.file.key));
        let mut wanted: Vec<PathBuf> =
            includers.map(|open| open.file.key.clone()).chain([declaration.file.key.clone()]).collect();
        let mut users = Vec::new();
        while let Some(included) = wanted.pop() {
            let name = included.file_name().unwrap_or_default().to_string_lossy();
            for (_, path) in unreached.extract_if(.., |(text, _)| text.contains(&*name)) {
                users.push(path.clone());
                wanted.push(path);
            }
        }
        users.iter().map(|path| self.index_with(path, self.texts())).collect()
    }
}

//! The files that the page may use: those that were given, and what they include on disk.
//!
//! Only text from the disk decides which these are. The page never writes to the disk, and a run reads only from its
//! copy of this list.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::channel;

use kleene::{DateOrder, Error, Loader, Result, Settings, TableFile};
use serde::{Deserialize, Serialize};

use crate::cli::arguments::Serve;
use crate::cli::prompt::script::read_text;

#[derive(Clone, Serialize, Deserialize)]
pub struct File {
    /// As messages call it.
    pub name: String,
    pub text: String,
    /// Absolute.
    path: String,
    /// Every path by which it was given or included.
    spellings: Vec<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Files {
    /// The names of those on the command line.
    pub given: Vec<String>,
    pub files: Vec<File>,
    /// Those of `--data`.
    pub tables: Vec<Table>,
    /// The text of `--script`.
    pub script: Option<String>,
}

/// A symbol's table, from the command line or from the page.
#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    pub symbol: String,
    pub name: String,
    /// A character for each byte, since the reader works the encoding out itself.
    bytes: String,
    #[serde(default)]
    header: Option<bool>,
    /// As `--dates` takes it.
    #[serde(default)]
    dates: Option<String>,
}

impl Table {
    fn read(file: &TableFile) -> Result<Self> {
        let name = file.path.to_string_lossy().into_owned();
        let bytes = std::fs::read(&file.path).map_err(|error| Error::input(format!("cannot read {name}: {error}")))?;
        let dates = DateOrder::ALL.iter().find(|it| Some(it.0) == file.dates).map(|it| it.1.into());
        let bytes = bytes.into_iter().map(char::from).collect();
        Ok(Self { symbol: file.symbol.clone(), name, bytes, header: file.header, dates })
    }

    pub fn in_memory(&self) -> TableFile {
        let mut file = TableFile::new(&self.symbol, &self.name);
        file.contents = Some(self.bytes.chars().map(|byte| byte as u8).collect());
        file.header = self.header;
        file.dates = DateOrder::ALL.iter().find(|it| Some(it.1) == self.dates.as_deref()).map(|it| it.0);
        file
    }
}

fn library_name(name: &str) -> Option<&str> {
    name.strip_prefix('<')?.strip_suffix('>')
}

fn bundled_text(name: &str) -> Option<&'static str> {
    kleene::bundled().find(|(known, _)| Some(*known) == library_name(name)).map(|(_, text)| text)
}

impl Files {
    /// The files may have errors, since the page is there to mend them, but the given ones must be readable.
    pub fn read(options: &Serve, settings: Settings) -> Result<Self> {
        let given = &options.files;
        let (spelt, spellings) = channel();
        let read = move |path: &Path| match path.metadata()?.is_file() {
            true => std::fs::read(path).inspect(|_| _ = spelt.send(path.to_owned())),
            false => Err(io::Error::other("it is not a regular file")),
        };

        let is_bundled = |path: &Path| path.to_str().and_then(bundled_text).is_some();
        let on_disk = given.iter().filter(|path| !is_bundled(path));
        let analysis = on_disk.fold(Loader::new(settings), Loader::file).read_with(read).analyse();
        let spellings: Vec<PathBuf> = spellings.try_iter().collect();
        let text = |path: &Path| path.to_string_lossy().into_owned();
        let leads_to = |spelling: &Path, path: &Path| spelling.canonicalize().is_ok_and(|full| full == path);
        let file = |span: &kleene::Span| {
            let path = span.path()?;
            let spellings = spellings.iter().filter(|spelling| leads_to(spelling, path)).map(|spelling| text(spelling));
            Some(File {
                name: span.file().into(),
                text: span.file_text().into(),
                path: text(path),
                spellings: spellings.collect(),
            })
        };

        let files: Vec<File> = analysis.files.iter().filter_map(file).collect();
        let name = |path: &PathBuf| match files.iter().find(|file| file.spellings.contains(&text(path))) {
            Some(file) => Ok(file.name.clone()),
            None if is_bundled(path) => Ok(text(path)),
            None => {
                let failure = analysis.diagnostics.iter().find(|found| found.labels.is_empty());
                Err(Error::input(
                    failure.map_or_else(|| format!("cannot read {}", text(path)), |found| found.message.clone()),
                ))
            }
        };
        Ok(Self {
            given: given.iter().map(name).collect::<Result<_>>()?,
            tables: options.tables.files().iter().map(Table::read).collect::<Result<_>>()?,
            script: options.script.as_deref().map(read_text).transpose()?,
            files,
        })
    }

    /// Loads the `entries`, with the page's `edits` in place of the texts of those names. An entry that is neither one
    /// of these files nor a bundled one is a text of the page's own.
    pub fn loader(&self, entries: &[String], edits: &HashMap<String, String>, settings: Settings) -> Loader {
        let mut loader = Loader::new(settings);
        for (name, text) in edits.iter().filter_map(|(name, text)| Some((library_name(name)?, text))) {
            loader = loader.library(name, text);
        }
        for entry in entries {
            loader = match edits.get(entry).map(String::as_str).or_else(|| bundled_text(entry)) {
                Some(text) if self.files.iter().all(|file| file.name != *entry) => loader.text(entry, text),
                _ => loader.file(entry),
            };
        }

        let mut files = self.files.clone();
        for file in &mut files {
            if let Some(text) = edits.get(&file.name) {
                file.text.clone_from(text);
            }
        }

        // Paths are compared as they are written. Asking the disk would tell the page what exists there.
        loader.read_with(move |path| {
            let is_it = |spelling: &String| undotted(Path::new(spelling)) == undotted(path);
            let file = files.iter().find(|file| is_it(&file.path) || file.spellings.iter().any(is_it));
            file.map(|file| file.text.clone().into_bytes()).ok_or_else(|| {
                io::Error::other("the workbench reads only the files that it was given, and their includes")
            })
        })
    }
}

fn undotted(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

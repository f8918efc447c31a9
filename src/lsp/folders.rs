//! Finds the files on disk that may include a given one. A file that includes another spells its name, which is far
//! cheaper to find than the file is to analyse.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

const VERSION_CONTROL: [&str; 4] = [".git", ".hg", ".svn", ".jj"];

#[derive(Default)]
pub struct Listing {
    /// Each `.idp` file under every name that it has, with its canonical path.
    files: Vec<(PathBuf, PathBuf)>,
    /// Why there may be more.
    pub gap: Option<String>,
}

impl Listing {
    /// All that is below `folders`, behind links too, and what is right in `shallow`.
    pub fn new(folders: &[PathBuf], shallow: Option<&Path>, deadline: Instant) -> Self {
        let (mut listing, mut seen, mut waiting) = (Self::default(), HashSet::new(), folders.to_vec());
        while let Some(folder) = waiting.pop() {
            if Instant::now() >= deadline {
                listing.gap = Some("the folders could not be searched in time; --timeout raises the limit".into());
                break;
            } else if folder.canonicalize().is_ok_and(|folder| seen.insert(folder)) {
                waiting.extend(listing.add(&folder));
            }
        }
        shallow.filter(|folder| !seen.contains(*folder)).map(|folder| listing.add(folder));
        listing
    }

    /// Adds the folder's files, and gives its folders.
    fn add(&mut self, folder: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(folder).inspect_err(|error| self.miss(folder, error));
        let mut folders = Vec::new();
        for entry in entries.into_iter().flatten().flatten() {
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && path.is_dir())) {
                if VERSION_CONTROL.iter().all(|name| entry.file_name() != *name) {
                    folders.push(path);
                }
            } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("idp")) && path.is_file()
            {
                self.files.extend(path.canonicalize().map(|canonical| (path, canonical)));
            }
        }
        folders
    }

    fn miss(&mut self, path: &Path, error: &std::io::Error) {
        if error.kind() != std::io::ErrorKind::NotFound {
            self.gap = Some(format!("{} cannot be read", path.display()));
        }
    }

    /// The files that spell the name of one of `wanted`, or of such a file in turn. Those that `is_known` are skipped.
    pub fn includers(&mut self, mut wanted: Vec<PathBuf>, is_known: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        let (files, mut seen, mut unreached) = (std::mem::take(&mut self.files), HashSet::new(), Vec::new());
        for (_, path) in files.iter().filter(|(_, path)| !is_known(path) && seen.insert(path)) {
            // Without its zeros, the ASCII in UTF-16 is as in every other encoding.
            let text = fs::read(path).inspect_err(|error| self.miss(path, error)).unwrap_or_default();
            unreached.push((String::from_utf8_lossy(&text).replace('\0', ""), path.clone()));
        }
        let mut found = Vec::new();
        while let Some(included) = wanted.pop() {
            let aliases = files.iter().filter(|(_, path)| *path == included).map(|(alias, _)| alias);
            let names: Vec<String> = aliases.chain([&included]).map(|path| telling_part(path)).collect();
            for (_, path) in unreached.extract_if(.., |(text, _)| names.iter().any(|name| text.contains(name))) {
                found.push(path.clone());
                wanted.push(path);
            }
        }
        found
    }
}

/// The longest stretch of the file's name that is spelt in one way only.
fn telling_part(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.split(|c: char| !c.is_ascii() || c == '"').max_by_key(|part| part.len()).unwrap_or_default().into()
}

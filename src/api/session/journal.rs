//! A file of records that survives a kill at any instant.
//!
//! The first line is [`HEADER`]. Each further line is a record: the CRC-32 of its JSON in eight hexadecimal digits, a
//! blank, and that JSON. A record is on disk before `append` returns, so only the last can be torn. To shorten the file,
//! a new one is written beside it and renamed. The file is locked for as long as it is open.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use crate::base::source::{Cause, Diagnostic, Error, Result};

const HEADER: &str = "kleene journal 1\n";
const CHECKSUM_DIGITS: usize = 8;

pub(super) struct Journal {
    /// As the user named it.
    name: PathBuf,
    /// With every link followed.
    path: PathBuf,
    file: File,
    /// Where the last whole record ends.
    length: u64,
}

/// What was in a journal.
pub(super) struct Contents {
    /// Each with its line's number.
    pub records: Vec<(usize, Json)>,
    pub remark: Option<Diagnostic>,
}

fn line_of(record: &Json) -> String {
    let json = record.to_string();
    format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
}

/// The JSON at the start of a line, if there is any; and whether it is all of the line, and as it was written.
fn record_in(line: &[u8]) -> Option<(Json, bool)> {
    let (checksum, json) = (line.get(..CHECKSUM_DIGITS)?, line.get(CHECKSUM_DIGITS + 1..)?);
    let record = serde_json::Deserializer::from_slice(json).into_iter::<Json>().next()?.ok().filter(Json::is_object)?;
    let whole = json.strip_suffix(b"\n").filter(|_| line[CHECKSUM_DIGITS] == b' ');
    Some((record, whole.is_some_and(|json| checksum == format!("{:08x}", crc32fast::hash(json)).as_bytes())))
}

/// Whether the last line is what an interrupted write leaves, and no damaged record that may have been answered.
fn is_torn(line: &[u8]) -> bool {
    let is_one = |(record, _): (Json, bool)| line.len() < line_of(&record).len();
    line.contains(&0) || record_in(line).is_none_or(is_one)
}

fn failure(name: &Path, error: &io::Error) -> Error {
    Diagnostic::error(format!("cannot write the journal {}: {error}", name.display())).because(Cause::Io).into()
}

fn sync_folder(path: &Path) -> io::Result<()> {
    path.parent().filter(|_| cfg!(unix)).map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}

/// Opens and locks the file that the path has now, which another writer may just have replaced.
fn locked(name: &Path) -> io::Result<File> {
    let in_use = || io::Error::other("another process is writing it");
    let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(name)?;
    if !file.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    file.try_lock().map_err(|error| if let TryLockError::Error(error) = error { error } else { in_use() })?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        if file.metadata()?.ino() != name.metadata()?.ino() {
            return Err(in_use());
        }
    }
    Ok(file)
}

impl Journal {
    /// Makes the file if there is none.
    pub fn open(name: &Path) -> Result<(Self, Contents)> {
        let failed = |error: io::Error| failure(name, &error);
        let (mut file, mut bytes) = (locked(name).map_err(failed)?, Vec::new());
        file.read_to_end(&mut bytes).map_err(failed)?;
        let mut journal = Self { name: name.into(), path: name.canonicalize().map_err(failed)?, file, length: 0 };
        let mut contents = Contents { records: Vec::new(), remark: None };
        if HEADER.as_bytes().starts_with(&bytes) {
            journal.write(HEADER).and_then(|()| sync_folder(&journal.path)).map_err(failed)?;
            return Ok((journal, contents));
        }

        let Some(body) = bytes.strip_prefix(HEADER.as_bytes()) else {
            let is_newer = bytes.starts_with(b"kleene journal ");
            return Err(journal
                .fault(1, if is_newer { "it is of another version" } else { "it is not a journal" })
                .into());
        };
        journal.length = HEADER.len() as u64;
        for (number, line) in (2..).zip(body.split_inclusive(|&byte| byte == b'\n')) {
            let is_last = journal.length as usize + line.len() == bytes.len();
            match record_in(line) {
                Some((record, true)) => contents.records.push((number, record)),
                _ if is_last && is_torn(line) => {
                    let message =
                        format!("{}:{number}: dropped a torn last record, which was never answered", name.display());
                    contents.remark = Some(Diagnostic::new(crate::base::source::Severity::Note, message));
                    break;
                }
                _ => return Err(journal.fault(number, "this record is damaged").into()),
            }
            journal.length += line.len() as u64;
        }
        Ok((journal, contents))
    }

    pub fn fault(&self, line: usize, what: &str) -> Diagnostic {
        Diagnostic::error(format!("the journal {}, line {line}: {what}", self.name.display())).because(Cause::Io)
    }

    /// Writes after the last whole record, over anything that a failure has left there.
    fn write(&mut self, text: &str) -> io::Result<()> {
        if self.file.seek(SeekFrom::End(0))? != self.length {
            self.file.set_len(self.length)?;
            self.file.seek(SeekFrom::Start(self.length))?;
        }
        let written = self.file.write_all(text.as_bytes()).and_then(|()| self.file.sync_data());
        match written {
            Ok(()) => self.length += text.len() as u64,
            // A refused change must not come back at the next start. If this fails too, the next write tries again.
            Err(_) => drop(self.file.set_len(self.length).and_then(|()| self.file.sync_data())),
        }
        written
    }

    pub fn append(&mut self, record: &Json) -> Result<()> {
        self.write(&line_of(record)).map_err(|error| failure(&self.name, &error))
    }

    /// Makes this the only record. Where that fails, the old ones stay.
    pub fn replace(&mut self, record: &Json) -> io::Result<()> {
        let (text, folder) = (HEADER.to_owned() + &line_of(record), self.path.parent().unwrap_or(&self.path));
        let mut new = tempfile::Builder::new().prefix(".kleene-").tempfile_in(folder)?;
        new.as_file().set_permissions(self.file.metadata()?.permissions())?;
        new.as_file().lock()?;
        new.write_all(text.as_bytes())?;
        new.as_file().sync_all()?;
        (self.file, self.length) = (new.persist(&self.path)?, text.len() as u64);
        sync_folder(&self.path)
    }
}

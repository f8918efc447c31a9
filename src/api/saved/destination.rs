//! Where a saved file goes, and how it gets there without harm to what was there.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A longer chain of links is a loop.
const MOST_LINKS: usize = 40;

pub(super) enum Destination {
    /// With every link followed, so that none is replaced by a file. It need not exist.
    File(PathBuf),
    /// A device, a pipe, or something that the process has open, such as `/dev/stdout`.
    Stream(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let folder = path.parent().unwrap_or(&path).canonicalize()?;
            path = folder.join(path.file_name().unwrap_or_default());
            let is_descriptor = folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"));
            match fs::read_link(&path) {
                _ if is_descriptor => return Ok(Self::Stream(path)),
                Ok(next) => path = folder.join(next),
                Err(_) if path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) => {
                    return Ok(Self::Stream(path));
                }
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("its links go round in a loop"))
    }

    pub fn write(&self, text: &str) -> io::Result<()> {
        match self {
            Self::File(path) => replace(path, text),
            // Opened anew, these would have a position of their own, and later output would overwrite the text.
            Self::Stream(path) if path.ends_with("fd/1") => write_all(io::stdout(), text),
            Self::Stream(path) if path.ends_with("fd/2") => write_all(io::stderr(), text),
            Self::Stream(path) => write_all(OpenOptions::new().append(true).open(path)?, text),
        }
    }
}

fn write_all(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
}

/// Writes a new file beside the old one, and then renames it. Where the new one could not be like the old, that is
/// overwritten instead.
fn replace(target: &Path, text: &str) -> io::Result<()> {
    let old = target.metadata().ok().filter(Metadata::is_file);
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let made = tempfile::Builder::new().prefix(".kleene-").make_in(target.parent().unwrap_or(target), create);
    let file = match (made, &old) {
        (Ok(file), Some(old)) if take_after(file.as_file(), old).is_err() => return overwrite(target, text),
        (Err(error), Some(_)) if error.kind() == io::ErrorKind::PermissionDenied => return overwrite(target, text),
        (made, _) => made?,
    };
    write_all(file.as_file(), text)?;
    file.as_file().sync_all()?;
    file.persist(target)?;
    Ok(())
}

/// Gives the file the old one's owner and mode. It cannot have the old one's other names.
fn take_after(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let new = file.metadata()?;
        if old.nlink() > 1 {
            return Err(io::ErrorKind::Unsupported.into());
        } else if (new.uid(), new.gid()) != (old.uid(), old.gid()) {
            fchown(file, Some(old.uid()), Some(old.gid()))?;
        }
    }
    file.set_permissions(old.permissions())
}

/// Takes the room that it needs first, so that a full disk leaves the old text readable.
fn overwrite(target: &Path, text: &str) -> io::Result<()> {
    let mut end = OpenOptions::new().append(true).open(target)?;
    let missing = text.len().saturating_sub(end.metadata()?.len() as usize);
    write_all(&mut end, &"\n".repeat(missing))?;
    let file = OpenOptions::new().write(true).open(target)?;
    write_all(&file, text)?;
    file.set_len(text.len() as u64)?;
    file.sync_all()
}

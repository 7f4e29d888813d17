//! Files that are replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result, refuse};

/// Lets `write` fill a temporary file, which then takes the place of `path` in one step.
///
/// After a failure or a crash, `path` is as it was. A symbolic link is followed and kept.
pub fn write_atomically(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> Result<()>,
) -> Result<()> {
    Staged::write(path, write)?.commit()
}

/// Finds out now whether [`write_atomically`] can create `path`, and leaves it as it is.
pub fn check_writable(path: &Path) -> Result<()> {
    Staged::create(path).map(drop).map_err(|error| error.in_file(path))
}

/// Removes what was left of attempts to write `path` by processes that were killed.
///
/// No other process may be writing it.
pub fn remove_leftovers(path: &Path) {
    let target = resolved(path);
    let prefix = prefix(&target);
    for entry in fs::read_dir(folder_of(&target)).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(&prefix) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// How the temporary files for `target` begin. Its own name might be too long to add to.
fn prefix(target: &Path) -> String {
    let name = target.file_name().unwrap_or_default();
    format!(".duhamel-{:08x}-", crc32fast::hash(name.as_encoded_bytes()))
}

/// A complete file beside the one that it is to replace. Dropping it removes it.
pub(crate) struct Staged {
    temporary: TempPath,
    target: PathBuf,
}

impl Staged {
    pub(crate) fn write(
        path: &Path,
        write: impl FnOnce(&mut BufWriter<File>) -> Result<()>,
    ) -> Result<Self> {
        let fill = |(file, staged)| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            write(&mut out)?;
            // Some file systems report a full disk only now.
            out.into_inner().map_err(io::Error::from)?.sync_all()?;
            Ok(staged)
        };
        Self::create(path).and_then(fill).map_err(|error| error.in_file(path))
    }

    pub(crate) fn commit(self) -> Result<()> {
        let renamed = self.temporary.persist(&self.target);
        renamed.map_err(|failure| Error::from(failure.error).in_file(&self.target))
    }

    fn create(path: &Path) -> Result<(File, Self)> {
        let target = resolved(path);
        let existing = match fs::metadata(&target) {
            Ok(found) if !found.is_file() => refuse!("this exists, and is not a regular file"),
            Ok(found) if found.permissions().readonly() => refuse!("the file is read-only"),
            Ok(found) => Some(found.permissions()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error.into()),
        };
        let folder = folder_of(&target);
        if !folder.is_dir() {
            refuse!("the folder {} does not exist", folder.display());
        }
        // The default of `tempfile` is a private file; a result should get the usual permissions.
        let created = tempfile::Builder::new()
            .prefix(&prefix(&target))
            .suffix(".tmp")
            .make_in(folder, |name| File::create_new(name));
        let (file, temporary) = created?.into_parts();
        if let Some(permissions) = existing {
            // A file system without permissions is no reason to lose a result.
            file.set_permissions(permissions).ok();
        }
        Ok((file, Self { temporary, target }))
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

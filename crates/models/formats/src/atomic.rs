//! Files that are either whole or unchanged.

use std::io::Write;
use std::path::Path;

use crate::Error;

/// Writes `contents` beside `path` and renames it into place. A device or a pipe is written to directly.
pub fn write_atomically(path: &Path, contents: &str) -> Result<(), Error> {
    let write = || {
        // A link keeps pointing at its file, and the file keeps its permissions.
        let (target, old) = (path.canonicalize().unwrap_or_else(|_| path.to_owned()), path.metadata().ok());
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return std::fs::write(path, contents);
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file =
            tempfile::Builder::new().make_in(folder, |temporary| std::fs::File::create_new(temporary))?;
        if let Some(old) = old {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(contents.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&target).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| {
        Error::new(format!("cannot write: {error}; check the folder and its free space")).in_file(path)
    })
}

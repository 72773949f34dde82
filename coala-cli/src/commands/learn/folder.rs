//! The folder that a run writes to.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::failure::Failure;
use crate::output::print;

/// A folder that no other run can take until this is dropped, or the process ends in any way.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    pub fn claim(path: &Path) -> Result<Self, Failure> {
        let fail = |cause: String| {
            Failure::usage(format!("{}: {cause}; choose another folder with -o", path.display()))
        };
        let lock = fs::create_dir_all(path).and_then(|()| File::open(path));
        let lock = lock.map_err(|error| fail(format!("cannot create the folder: {error}")))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(fail("another run is using this folder".to_owned())),
            Err(TryLockError::Error(error)) => {
                print::note(&format!("warning: {}: cannot lock it: {error}", path.display()))
            }
            Ok(()) => {}
        }
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn journal(&self) -> PathBuf {
        self.file("journal.jsonl")
    }

    /// Renames the journal, if there is one, to the first free `journal.N.jsonl`.
    pub fn set_journal_aside(&self) -> Result<(), Failure> {
        let mut names = (1..).map(|number: u64| self.file(&format!("journal.{number}.jsonl")));
        if let Some(aside) =
            names.find(|name| name.symlink_metadata().is_err()).filter(|_| self.journal().exists())
        {
            let cannot =
                |error| Failure::usage(format!("{}: cannot rename it: {error}", self.journal().display()));
            fs::rename(self.journal(), &aside).map_err(cannot)?;
            print::note(&format!("the earlier journal is now {}", aside.display()));
        }
        Ok(())
    }
}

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

    pub fn journal(&self) -> PathBuf {
        self.path.join("journal.jsonl")
    }

    pub fn set_journal_aside(&self) -> Result<(), Failure> {
        let aside = coala_learn::set_journal_aside(&self.path)?;
        aside
            .iter()
            .for_each(|aside| print::note(&format!("the earlier journal is now {}", aside.display())));
        Ok(())
    }
}

//! `authorities/`: MARC authority files. They may be large, so they are read only when they have changed.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use xxhash_rust::xxh3::Xxh3;

use super::folder::{AUTHORITIES, file_names};
use crate::formats::{ReadOptions, Records, marc};
use crate::model::authority::AuthorityTerm;
use crate::model::{Content, Mistake};

/// The mistakes reported of one file.
const MOST_MISTAKES: usize = 5;

pub struct AuthorityFiles {
    root: PathBuf,
    names: Vec<String>,
    digest: OnceLock<i64>,
}

impl AuthorityFiles {
    pub(super) fn find(root: &Path) -> Result<Self, Mistake> {
        let names = file_names(root, AUTHORITIES)
            .map_err(|error| Mistake::in_file(AUTHORITIES, format!("cannot be read: {error}")))?;
        Ok(Self { root: root.to_owned(), names, digest: OnceLock::new() })
    }

    /// Of their contents, so that copies on several nodes agree. 0 where there are none.
    pub fn digest(&self) -> i64 {
        let add = |hasher: &mut Xxh3, name: &String| -> io::Result<()> {
            let mut file = BufReader::new(File::open(self.root.join(name))?);
            while let bytes @ [_, ..] = file.fill_buf()? {
                hasher.update(bytes);
                let length = bytes.len();
                file.consume(length);
            }
            Ok(())
        };
        *self.digest.get_or_init(|| {
            let mut hasher = Xxh3::new();
            // A file that cannot be read is reported when the terms are.
            let read = self.names.iter().filter(|name| add(&mut hasher, name).is_ok()).count();
            if read == 0 { 0 } else { hasher.digest().cast_signed() }
        })
    }

    /// Hands over the terms of each record in turn, and gives what could not be read.
    pub fn read<E>(
        &self,
        mut take: impl FnMut(Vec<AuthorityTerm>) -> Result<(), E>,
    ) -> Result<Vec<Mistake>, E> {
        let mut mistakes = Vec::new();
        for name in &self.names {
            let mut causes = Vec::new();
            let file = File::open(self.root.join(name)).map_err(|error| format!("cannot be read: {error}"));
            let records = file
                .and_then(|file| Records::open(file, &ReadOptions::default()).map_err(|it| it.to_string()));
            for entry in records.map_err(|cause| causes.push(cause)).into_iter().flatten() {
                let terms = entry.map_err(|error| error.to_string()).and_then(|entry| match &entry.content {
                    Content::Live { tree, .. } => {
                        marc::authority::terms(tree).map_err(|cause| format!("{}: {cause}", entry.place))
                    }
                    Content::Unreadable { cause, .. } => Err(format!("{}: {cause}", entry.place)),
                    Content::Deleted => Ok(Vec::new()),
                });
                match terms {
                    Ok(terms) => take(terms)?,
                    Err(cause) => causes.extend((causes.len() < MOST_MISTAKES).then_some(cause)),
                }
            }
            let hint = "export the authority records again as MARC 21, or move the file out of this folder";
            mistakes.extend(causes.into_iter().map(|cause| Mistake::in_file(name, cause).hint(hint)));
        }
        Ok(mistakes)
    }
}

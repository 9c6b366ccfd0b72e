//! The shipped structures and a workspace's own.

use std::collections::BTreeMap;

use include_dir::{Dir, include_dir};

use super::levels::Levels;
use super::page::Page;
use super::structure::{Structure, Verdict};
use crate::model::{Mistakes, SourceFile, did_you_mean};

static SHIPPED: Dir = include_dir!("$CARGO_MANIFEST_DIR/structures");

#[derive(Clone, Debug, Default)]
pub struct Structures(BTreeMap<String, Structure>);

impl Structures {
    /// A workspace's file takes the place of a shipped one of the same name.
    pub fn load(files: &[SourceFile]) -> Result<Self, Mistakes> {
        let shipped: Vec<SourceFile> = SHIPPED
            .files()
            .filter_map(|file| Some(SourceFile::new(file.path().to_str()?, file.contents_utf8()?)))
            .collect();
        let (mut structures, mut mistakes) = (Self::default(), Vec::new());
        for file in shipped.iter().chain(files).filter(|file| file.name.ends_with(".toml")) {
            match Structure::parse(file) {
                Ok(structure) => drop(structures.0.insert(structure.name.clone(), structure)),
                Err(found) => mistakes.extend(found.0),
            }
        }
        if mistakes.is_empty() {
            for structure in structures.0.values() {
                if let Some(name) = structure.record_structure().filter(|it| structures.get(it).is_none()) {
                    let start = structure.file.text.find("record_structure").unwrap_or_default();
                    let mistake =
                        structure.file.mistake(start..usize::MAX, format!("there is no structure `{name}`"));
                    mistakes.push(mistake.hint(did_you_mean(name, structures.names())));
                }
            }
        }
        if mistakes.is_empty() { Ok(structures) } else { Err(Mistakes(mistakes)) }
    }

    pub fn get(&self, name: &str) -> Option<&Structure> {
        self.0.get(name)
    }

    pub fn is_shipped(name: &str) -> bool {
        SHIPPED.contains(format!("{name}.toml"))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Of the structures with a `recognise` path that the page has, the one that reads most from it.
    /// On a page without records, such as a search form, that is the system's list structure.
    pub fn recognise(&self, page: &Page) -> Option<&Structure> {
        let is_marked = |structure: &&Structure| {
            let levels = Levels::new(page, &structure.table);
            structure.recognise.iter().any(|path| !path.find(&levels, &page.whole()).is_empty())
        };
        self.0.values().filter(is_marked).max_by_key(|structure| {
            let extraction = structure.extract(page);
            let values = extraction.records.iter().map(|record| record.tree.root().descendants().count());
            (extraction.verdict == Verdict::Fits, values.sum::<usize>(), structure.is_list())
        })
    }
}

//! Mistakes that concern one member alone: in its catalog's file, or in a crosswalk or structure that it names.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::Path;

use super::{file_names, read_file, read_folder};
use crate::model::{Mistake, Mistakes, SourceFile};

/// The mistakes that keep each catalog from being harvested, by its id.
#[derive(Clone, Debug, Default)]
pub struct BrokenCatalogs(BTreeMap<String, Vec<Mistake>>);

impl Deref for BrokenCatalogs {
    type Target = BTreeMap<String, Vec<Mistake>>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl BrokenCatalogs {
    pub(super) fn add(&mut self, id: &str, mistakes: impl IntoIterator<Item = Mistake>) {
        self.0.entry(id.to_owned()).or_default().extend(mistakes);
    }

    pub fn mistakes(&self) -> Option<Mistakes> {
        let mut distinct = Vec::new();
        for mistake in self.values().flatten() {
            distinct.extend((!distinct.contains(mistake)).then(|| mistake.clone()));
        }
        (!distinct.is_empty()).then_some(Mistakes(distinct))
    }

    /// Loads a folder, if need be without the broken files that catalogs name. One that replaces a shipped file
    /// cannot be left out, since the shipped one would silently take its place.
    pub(super) fn load_rules<T>(
        &mut self,
        root: &Path,
        folder: &str,
        load: impl Fn(&[SourceFile]) -> Result<T, Mistakes>,
        has: impl Fn(&T, &str) -> bool,
    ) -> Result<T, Mistakes> {
        let mut files = read_folder(root, folder)?;
        let mistakes = match load(&files) {
            Ok(rules) => return Ok(rules),
            Err(mistakes) => mistakes,
        };
        let (shipped, named) = (load(&[])?, named_files(root));
        let users =
            |file: &str| Vec::from_iter(named.iter().filter(|it| it.1 == file).map(|it| it.0.as_str()));
        if mistakes.0.iter().any(|it| users(&it.file).is_empty() || has(&shipped, stem(&it.file))) {
            return Err(mistakes);
        }
        files.retain(|file| mistakes.0.iter().all(|mistake| mistake.file != file.name));
        let Ok(rules) = load(&files) else { return Err(mistakes) };
        for mistake in mistakes.0 {
            users(&mistake.file).into_iter().for_each(|id| self.add(id, [mistake.clone()]));
        }
        Ok(rules)
    }
}

fn stem(file: &str) -> &str {
    Path::new(file).file_stem().and_then(|stem| stem.to_str()).unwrap_or(file)
}

/// Each catalog's id, with each file of rules that it names.
fn named_files(root: &Path) -> Vec<(String, String)> {
    let mut named = Vec::new();
    for file in
        file_names(root, "catalogs").unwrap_or_default().iter().filter_map(|name| read_file(root, name).ok())
    {
        let table: toml::Table = file.text.parse().unwrap_or_default();
        let crosswalk =
            table.get("crosswalk").and_then(|it| it.as_str()).map(|it| format!("crosswalks/{it}.crosswalk"));
        let structures = ["list_structure", "record_structure"]
            .into_iter()
            .filter_map(|key| table.get("webpac")?.get(key)?.as_str());
        let files = crosswalk.into_iter().chain(structures.map(|name| format!("structures/{name}.toml")));
        named.extend(files.map(|rules| (stem(&file.name).to_owned(), rules)));
    }
    named
}

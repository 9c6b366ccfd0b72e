//! A catalog's own crosswalk, tried on its stored records before it is saved.

use super::{Editor, EditorError, crosswalk_file, free_name};
use crate::crosswalk::{Crosswalk, Library};
use crate::formats;
use crate::harvest::reapply::{self, Effect};
use crate::model::{Mistakes, Original, SourceFile, Tree};
use crate::store::{self, Store};
use crate::workspace::{Catalog, edit, read_folder};

/// The crosswalk that is, or is to be, a catalog's alone.
pub struct Mapping {
    pub name: String,
    pub file: SourceFile,
    pub version: String,
}

/// One of a catalog's originals, accepted or rejected.
pub struct SampleRecord {
    pub id: String,
    pub tree: Result<Tree, String>,
}

/// The record with this id, or else the next one. After the last comes the first.
pub fn sample_record(
    store: &Store,
    catalog: &Catalog,
    id: &str,
    next: bool,
) -> store::Result<Option<SampleRecord>> {
    const REJECTIONS_TRIED: usize = 50;
    let found: Option<(String, Original)> = store.read(|tx| {
        let Some(stored) = tx.catalog(&catalog.id)? else { return Ok(None) };
        if !next {
            let rejected = tx.rejection(stored.key, id)?.and_then(|rejection| rejection.original);
            let live = tx.record_key(&catalog.id, id)?.map_or(Ok(None), |key| tx.original(key))?;
            if let Some(original) = rejected.or(live.map(|live| live.original)) {
                return Ok(Some((id.to_owned(), original)));
            }
        }
        for after in [id, ""] {
            let live = tx.originals_after(stored.key, after, 1)?.into_iter().map(|it| (it.id, it.original));
            let rejected = tx.rejections_after(stored.key, after, REJECTIONS_TRIED)?;
            let rejected = rejected.into_iter().filter_map(|it| Some((it.id, it.original?)));
            if let Some(first) = rejected.chain(live).min_by(|a, b| a.0.cmp(&b.0)) {
                return Ok(Some(first));
            }
        }
        Ok(None)
    })?;
    let read =
        |original| formats::read(&original, &catalog.read_options()).map_err(|error| error.to_string());
    Ok(found.map(|(id, original)| SampleRecord { id, tree: read(original) }))
}

/// A crosswalk that does what `base` does, until rules are added.
pub(super) fn extension_of(base: &Crosswalk) -> String {
    format!("crosswalk {} -> {}\nextend {}\n\n", base.from.name, base.to.name, base.name)
}

impl Editor<'_> {
    /// None where there is no record yet that a crosswalk reads.
    pub fn mapping(&self, catalog: &Catalog) -> Result<Option<Mapping>, EditorError> {
        let library = &self.workspace.crosswalks;
        let named = catalog.crosswalk.as_deref();
        if let Some(own) = named.and_then(|name| library.crosswalk(name).ok()).filter(|it| it.is_variant)
            && let Some(file) = self.exclusive(&crosswalk_file(&own.name), catalog)?
        {
            return Ok(Some(Mapping { name: own.name.clone(), version: edit::version(Some(&file)), file }));
        }
        let first = sample_record(self.union.store(), catalog, "", true)?.and_then(|first| first.tree.ok());
        Ok(first.and_then(|tree| library.first_step(&tree, named)).map(|base| {
            let name = free_name(&catalog.id, "catalog", [library.names(), library.schema_names()].concat());
            let file = SourceFile::new(crosswalk_file(&name), extension_of(&base));
            Mapping { name, file, version: edit::ABSENT.to_owned() }
        }))
    }

    /// The crosswalks as they would be with `file` among them.
    pub fn library_with(&self, file: &SourceFile) -> Result<Library, Mistakes> {
        let mut files = read_folder(&self.workspace.root, "crosswalks")?;
        files.retain(|other| other.name != file.name);
        files.insert(files.partition_point(|other| other.name < file.name), file.clone());
        Library::load(&files)
    }

    /// What saving would do to the catalog's records. The tests written in the crosswalk must pass.
    pub fn effect(&self, catalog: &Catalog, mapping: &Mapping) -> Result<Effect, EditorError> {
        let trial = edit::trial(&self.workspace.root, &mapping.file)
            .map_err(|error| self.confined(&mapping.file.name, error))?;
        let (_, mut failures) = trial.crosswalks.run_tests();
        failures.0.retain(|failure| failure.file == mapping.file.name);
        if !failures.0.is_empty() {
            return Err(failures.into());
        }
        let catalog = Catalog { crosswalk: Some(mapping.name.clone()), ..catalog.clone() };
        Ok(reapply::preview(self.union.store(), &trial, &catalog)?)
    }

    /// `mapping` is the catalog's [own](Self::mapping), with a new text.
    pub fn save_mapping(&self, catalog: &Catalog, mapping: &Mapping) -> Result<(), EditorError> {
        self.put(&mapping.file, &mapping.version, Some(&catalog.id))?;
        if catalog.crosswalk.as_ref() != Some(&mapping.name) {
            self.set_chosen(&catalog.id, "crosswalk", &mapping.name)?;
        }
        self.harvest(&catalog.id)
    }
}

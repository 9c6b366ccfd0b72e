//! The workspace as a graph: the way that records take from each catalog to the outputs.

use super::mapping::sample_record;
use crate::model::schema::CANONICAL;
use crate::store::{self, Store};
use crate::workspace::{Catalog, Workspace};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    Catalog(String),
    Structure(String),
    Crosswalk(String),
    Union,
    Collection(String),
    /// A schema, with the last crosswalk on the way to it.
    Output {
        schema: String,
        crosswalk: String,
    },
}

#[derive(Debug, Default)]
pub struct Map {
    /// Each with the id of the first catalog whose records pass it, up to the union.
    pub places: Vec<(Place, Option<String>)>,
    /// Positions in `places`.
    pub arrows: Vec<(usize, usize)>,
}

impl Map {
    pub fn draw<'c>(
        store: &Store,
        workspace: &Workspace,
        catalogs: impl Iterator<Item = &'c Catalog>,
    ) -> store::Result<Self> {
        let mut map = Self::default();
        let union = map.place(Place::Union, None);
        for catalog in catalogs {
            let user = Some(catalog.id.as_str());
            let start = map.place(Place::Catalog(catalog.id.clone()), user);
            let structures = catalog.source.structures().into_iter();
            let mut ends: Vec<_> =
                structures.map(|name| map.place(Place::Structure(name.into()), user)).collect();
            ends.iter().for_each(|&structure| map.join(start, structure));
            if ends.is_empty() {
                ends.push(start);
            }
            let crosswalk = crosswalk_of(store, workspace, catalog)?;
            let next = crosswalk.map_or(union, |name| map.place(Place::Crosswalk(name), user));
            ends.iter().for_each(|&end| map.join(end, next));
            map.join(next, union);
        }
        let collections =
            workspace.searching.collections.all().iter().map(|it| Place::Collection(it.id.clone()));
        let outputs = workspace.crosswalks.outputs().into_iter().filter_map(|schema| {
            let last = workspace.crosswalks.route(CANONICAL, schema).ok()?.steps.last()?;
            Some(Place::Output { schema: schema.to_owned(), crosswalk: last.name.clone() })
        });
        for place in collections.chain(outputs) {
            let end = map.place(place, None);
            map.join(union, end);
        }
        Ok(map)
    }

    fn place(&mut self, place: Place, user: Option<&str>) -> usize {
        self.places.iter().position(|(known, _)| *known == place).unwrap_or_else(|| {
            self.places.push((place, user.map(str::to_owned)));
            self.places.len() - 1
        })
    }

    fn join(&mut self, from: usize, to: usize) {
        if from != to && !self.arrows.contains(&(from, to)) {
            self.arrows.push((from, to));
        }
    }
}

/// Where the catalog's file names none, its records pick it.
fn crosswalk_of(store: &Store, workspace: &Workspace, catalog: &Catalog) -> store::Result<Option<String>> {
    let (library, named) = (&workspace.crosswalks, catalog.crosswalk.as_deref());
    let first = sample_record(store, catalog, "", true)?.and_then(|first| first.tree.ok());
    Ok(first
        .and_then(|tree| library.first_step(&tree, named))
        .map(|it| it.name.clone())
        .or(catalog.crosswalk.clone()))
}

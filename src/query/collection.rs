//! Virtual collections: named, nested parts of the union, each defined by a query.

use serde::{Deserialize, Serialize};
use toml::Spanned;
use utoipa::ToSchema;

use super::{Query, QueryError};
use crate::model::{CatalogFields, Mistake, Mistakes, SourceFile, did_you_mean};

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Collection {
    /// The name of its file, and its name in addresses.
    pub id: String,
    pub name: String,
    pub description: String,
    pub parent: Option<String>,
    /// Without one, it holds what its children hold.
    #[serde(skip)]
    query: Option<Query>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Declared {
    name: String,
    #[serde(default)]
    description: String,
    parent: Option<Spanned<String>>,
    query: Option<Spanned<String>>,
}

/// In the order of their names.
#[derive(Clone, Debug, Default)]
pub struct Collections(Vec<Collection>);

impl Collections {
    const DEEPEST: usize = 10;

    pub fn load(files: &[SourceFile], fields: &CatalogFields) -> Result<Self, Mistakes> {
        let ids: Vec<&str> = files.iter().map(id_of).collect();
        let mut mistakes = Vec::new();
        let read =
            files.iter().filter_map(|file| read(file, &ids, fields).map_err(|m| mistakes.push(m)).ok());
        let mut collections = Self(read.collect());
        collections.0.sort_by_cached_key(|collection| crate::text::fold::fold(&collection.name));
        if mistakes.is_empty() {
            mistakes.extend(files.iter().filter_map(|file| collections.misplaced(file)));
        }
        if mistakes.is_empty() { Ok(collections) } else { Err(Mistakes(mistakes)) }
    }

    fn misplaced(&self, file: &SourceFile) -> Option<Mistake> {
        let collection = self.get(id_of(file))?;
        if self.path(&collection.id).len() > Self::DEEPEST {
            let message = format!("its parents form a circle, or lie more than {} deep", Self::DEEPEST);
            return Some(Mistake::in_file(&file.name, message).hint("remove `parent` from one of them"));
        }
        let is_empty = collection.query.is_none() && self.children(Some(&collection.id)).next().is_none();
        is_empty.then(|| {
            Mistake::in_file(&file.name, "the collection has no query and no collection within it")
                .hint("add a line such as `query = \"subject:maps\"`")
        })
    }

    pub fn all(&self) -> &[Collection] {
        &self.0
    }

    pub fn get(&self, id: &str) -> Option<&Collection> {
        self.0.iter().find(|collection| collection.id == id)
    }

    /// Those directly within a collection, or with `None` the outermost.
    pub fn children(&self, parent: Option<&str>) -> impl Iterator<Item = &Collection> {
        self.0.iter().filter(move |collection| collection.parent.as_deref() == parent)
    }

    /// From the outermost collection down to this one.
    pub fn path(&self, id: &str) -> Vec<&Collection> {
        let upwards = std::iter::successors(self.get(id), |collection| self.get(collection.parent.as_ref()?));
        let mut path: Vec<_> = upwards.take(Self::DEEPEST + 1).collect();
        path.reverse();
        path
    }

    /// The query for a collection's publications, which are always among its parent's.
    pub fn membership(&self, id: &str) -> Result<Query, QueryError> {
        let path = self.path(id);
        let Some((collection, parents)) = path.split_last() else {
            let hint = did_you_mean(id, self.0.iter().map(|collection| collection.id.as_str()));
            return Err(QueryError::UnknownCollection { name: id.to_owned(), hint });
        };
        Ok(Query::and(parents.iter().filter_map(|parent| parent.query.clone()).chain([self.own(collection)])))
    }

    fn own(&self, collection: &Collection) -> Query {
        let children = || Query::or(self.children(Some(&collection.id)).map(|child| self.own(child)));
        collection.query.clone().unwrap_or_else(children)
    }
}

fn id_of(file: &SourceFile) -> &str {
    let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
    name.strip_suffix(".toml").unwrap_or(name)
}

fn read(file: &SourceFile, ids: &[&str], fields: &CatalogFields) -> Result<Collection, Mistake> {
    let id = id_of(file);
    if id.is_empty() || !id.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_')) {
        return Err(Mistake::in_file(&file.name, "the file's name cannot be part of an address")
            .hint("name it with letters, digits, `-` and `_`, as in `local-history.toml`"));
    }
    let Declared { name, description, parent, query } = file.parse_toml()?;
    if let Some(parent) = parent.as_ref().filter(|parent| !ids.contains(&parent.get_ref().as_str())) {
        return Err(file
            .mistake(parent.span(), format!("there is no collection `{}`", parent.get_ref()))
            .hint(did_you_mean(parent.get_ref(), ids.iter().copied())));
    }
    let query = query.map(|text| {
        Query::parse_strictly(text.get_ref(), fields)
            .map_err(|(message, hint)| file.mistake(text.span(), message).hint(hint))
    });
    let parent = parent.map(Spanned::into_inner);
    Ok(Collection { id: id.to_owned(), name, description, parent, query: query.transpose()? })
}

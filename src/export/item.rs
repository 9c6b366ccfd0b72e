//! A publication or a record on its way out, in any schema.

use super::marc;
use crate::crosswalk::{Identity, MemberName, Untranslatable};
use crate::model::{Original, Publication, Record, Tree};
use crate::store::{self, Transaction};
use crate::workspace::Workspace;

pub struct Item<'a> {
    pub id: String,
    pub record: &'a Record,
    /// Each member's catalog and id, the fullest first.
    members: Vec<(&'a str, &'a str)>,
    /// The fields that staff have corrected.
    corrected: Vec<&'a str>,
    /// The MARC record of the fullest member that gave one, with that member's catalog.
    marc: Option<(&'a str, Original)>,
}

impl<'a> Item<'a> {
    /// A description that no member stands behind.
    pub fn described(id: String, record: &'a Record) -> Self {
        Self { id, record, members: Vec::new(), corrected: Vec::new(), marc: None }
    }

    pub fn publication(publication: &'a Publication) -> Self {
        Self {
            members: publication.members.iter().map(|member| (&*member.catalog, &*member.id)).collect(),
            corrected: publication.overridden().collect(),
            ..Self::described(publication.id.to_string(), &publication.merged)
        }
    }

    pub fn record(catalog: &'a str, id: &'a str, record: &'a Record) -> Self {
        Self { members: vec![(catalog, id)], ..Self::described(format!("{catalog}:{id}"), record) }
    }

    /// Reads what rendering it in `schema` needs from the store.
    pub fn loaded_for(mut self, schema: &str, tx: &Transaction) -> store::Result<Self> {
        for &(catalog, id) in self.members.iter().filter(|_| schema == marc::SCHEMA) {
            self.marc = tx.original_in(marc::SCHEMA, catalog, id)?.map(|original| (catalog, original));
            if self.marc.is_some() {
                break;
            }
        }
        Ok(self)
    }

    pub fn render(&self, workspace: &Workspace, schema: &str) -> Result<Tree, Untranslatable> {
        let member = |&(catalog, id)| MemberName {
            catalog,
            library: workspace.catalog(catalog).map_or(catalog, |it| &it.name),
            id,
        };
        let identity =
            Identity { id: Some(self.id.clone()), members: self.members.iter().map(member).collect() };
        let built = workspace.crosswalks.render(self.record, &identity, schema)?;
        match &self.marc {
            Some((catalog, original)) if schema == marc::SCHEMA => {
                let given = marc::MemberRecord { catalog, original, corrected: &self.corrected };
                marc::publish(workspace, given, built, (self.record, &identity))
            }
            _ => Ok(built),
        }
    }
}

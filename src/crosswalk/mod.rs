//! Rules that translate one schema into another.

use crate::model::{Mistakes, Record, SourceFile, Tree};

pub struct Library;

#[derive(Clone, Debug)]
pub struct Translation {
    pub record: Record,
    pub schema: String,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExtraField {
    pub name: String,
    pub label: String,
    pub searchable: bool,
    pub facet: bool,
    pub displayed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Untranslatable {
    #[error("no crosswalk reads records whose root element is <{root}>")]
    NoCrosswalk { root: String, namespace: String },
}

impl Library {
    pub fn load(_files: &[SourceFile]) -> Result<Self, Mistakes> {
        Ok(Self)
    }

    pub fn translate(&self, tree: &Tree, _crosswalk: Option<&str>) -> Result<Translation, Untranslatable> {
        Err(Untranslatable::NoCrosswalk {
            root: tree.root().name().into(),
            namespace: tree.namespace().into(),
        })
    }

    pub fn fingerprint(&self, _crosswalk: Option<&str>) -> u64 {
        0
    }

    pub fn names(&self) -> Vec<&str> {
        Vec::new()
    }

    pub fn run_tests(&self) -> (usize, Mistakes) {
        (0, Mistakes::default())
    }

    pub fn richness(&self, _prefix: &str, _namespace: &str) -> Option<u32> {
        None
    }

    pub fn extra_fields(&self) -> &[ExtraField] {
        &[]
    }

    pub fn outputs(&self) -> Vec<&str> {
        Vec::new()
    }

    pub fn render(&self, _record: &Record, schema: &str) -> Result<Tree, Untranslatable> {
        Err(Untranslatable::NoCrosswalk { root: schema.into(), namespace: String::new() })
    }

    pub fn write_xml(&self, _tree: &Tree, _schema: &str) -> String {
        String::new()
    }
}

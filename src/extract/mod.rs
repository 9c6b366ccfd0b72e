//! Reads records from web pages by their common structure.

use crate::model::{Mistake, Mistakes, SourceFile, Tree};

/// A repaired web page.
pub struct Page {}

/// A page past the limits on size or depth.
#[derive(Debug, thiserror::Error)]
#[error("the page is too large")]
pub struct PageError;

impl Page {
    /// `charset` is what the server declared, which may be wrong.
    pub fn parse(_bytes: &[u8], _charset: Option<&str>) -> Result<Self, PageError> {
        Ok(Self {})
    }
}

/// A description of a family of pages.
#[derive(Clone, Debug)]
pub struct Structure {
    name: String,
}

#[derive(Clone, Debug)]
pub struct Scraped {
    pub tree: Tree,
    /// The record's own page, as written in the page: perhaps relative.
    pub link: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Fits,
    NoHits,
    Changed { field: String, why: String },
}

#[derive(Clone, Debug)]
pub struct Extraction {
    pub records: Vec<Scraped>,
    pub next: Option<String>,
    pub verdict: Verdict,
}

impl Structure {
    pub fn parse(file: &SourceFile) -> Result<Self, Mistakes> {
        Err(Mistake::in_file(&file.name, "structures are not read yet").into())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn extract(&self, _page: &Page) -> Extraction {
        let verdict = Verdict::Changed { field: "record".into(), why: "structures are not read yet".into() };
        Extraction { records: Vec::new(), next: None, verdict }
    }
}

/// The shipped structures and the workspace's.
#[derive(Clone, Debug, Default)]
pub struct Structures(Vec<Structure>);

impl Structures {
    pub fn load(_files: &[SourceFile]) -> Result<Self, Mistakes> {
        Ok(Self::default())
    }

    pub fn get(&self, name: &str) -> Option<&Structure> {
        self.0.iter().find(|structure| structure.name == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(Structure::name)
    }

    /// The structure that knows this page's catalog system.
    pub fn recognise(&self, page: &Page) -> Option<&Structure> {
        self.0.iter().find(|structure| structure.extract(page).verdict == Verdict::Fits)
    }
}

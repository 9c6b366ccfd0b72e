//! The answers to a search, a browse and a half-typed query.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use utoipa::ToSchema;

use super::{Facet, Fragment, Highlighter, Request};
use crate::model::{Publication, PublicationId};

#[derive(Clone, Debug, Default)]
pub struct Results {
    pub total: u64,
    pub hits: Vec<Publication>,
    /// The built-in facets and then the workspace's own, also those without values.
    pub facets: Vec<FacetCounts>,
    /// Each year that has hits, earliest first, whichever years were chosen.
    pub years: Vec<YearCount>,
    /// Set when the query found nothing and these are the results of another.
    pub correction: Option<Correction>,
    pub expansions: Vec<Expansion>,
    pub highlighter: Highlighter,
}

/// The answer of `sheaf search --json` and of the API.
impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let facets = self.facets.iter().map(|counts| (counts.facet.parameter(), json!(counts.values)));
        let years = (!self.facets.is_empty()).then(|| ("year".to_owned(), json!(self.years)));
        let answer = ResultsJson {
            total: self.total,
            hits: self.hits.iter().map(|publication| Hit::new(publication, &self.highlighter)).collect(),
            facets: facets.chain(years).collect(),
            correction: self.correction.as_ref(),
            expansions: &self.expansions,
        };
        answer.serialize(serializer)
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = Results)]
pub struct ResultsJson<'a> {
    total: u64,
    hits: Vec<Hit<'a>>,
    /// Under each facet's parameter, its commonest values: each a `value` and a `count`.
    #[schema(value_type = BTreeMap<String, Vec<Object>>)]
    facets: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    correction: Option<&'a Correction>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    #[schema(value_type = Vec<Expansion>)]
    expansions: &'a [Expansion],
}

#[derive(Serialize, ToSchema)]
struct Hit<'a> {
    #[serde(flatten)]
    publication: &'a Publication,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    highlights: BTreeMap<&'static str, Vec<Fragment>>,
}

impl<'a> Hit<'a> {
    const EXCERPT_LENGTH: usize = 240;

    fn new(publication: &'a Publication, highlighter: &Highlighter) -> Self {
        let mut highlights = BTreeMap::from([
            ("title", highlighter.mark(&publication.merged.title)),
            ("summary", highlighter.excerpt(&publication.merged.summary, Self::EXCERPT_LENGTH)),
        ]);
        highlights.retain(|_, fragments| fragments.iter().any(|fragment| fragment.marked));
        Self { publication, highlights }
    }
}

/// A facet's counts ignore the choices made in that facet, so that more can be chosen.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct FacetCounts {
    pub facet: Facet,
    /// The commonest first. A chosen value is always among them.
    pub values: Vec<FacetValue>,
    /// Whether there are values beyond these.
    pub more: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct FacetValue {
    pub value: String,
    pub count: u64,
    pub selected: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct YearCount {
    #[serde(rename = "value")]
    pub year: i32,
    pub count: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Correction {
    pub typed: String,
    pub corrected: String,
}

/// Words of the query for which a thesaurus had others.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Expansion {
    pub term: String,
    pub also: Vec<String>,
}

/// A title, contributor or subject that completes what has been typed.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Suggestion {
    pub text: String,
    pub kind: Browse,
    /// A query that finds it.
    pub query: String,
}

/// A list that runs from A to Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Browse {
    Author,
    Subject,
    Title,
    Library,
}

impl Browse {
    pub const ALL: [Self; 4] = [Self::Author, Self::Subject, Self::Title, Self::Library];

    pub fn name(self) -> &'static str {
        match self {
            Self::Author => "author",
            Self::Subject => "subject",
            Self::Title => "title",
            Self::Library => "library",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|list| list.name() == name)
    }

    pub fn facet(self) -> Facet {
        match self {
            Self::Author => Facet::Contributor,
            Self::Subject => Facet::Subject,
            Self::Title => Facet::Title,
            Self::Library => Facet::Library,
        }
    }

    /// The search for the publications under one heading.
    pub fn request(self, heading: &str) -> Request {
        Request::default().toggled(&self.facet(), heading)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct BrowsePage {
    pub headings: Vec<Heading>,
    /// From the authority files, those that file among these headings.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub see: Vec<SeeReference>,
    /// Where the page before this one starts, if there is one.
    pub previous: Option<String>,
    pub next: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Heading {
    pub value: String,
    pub count: u64,
    /// Set for a title that only one publication bears.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub publication: Option<PublicationId>,
}

#[derive(Clone, Default)]
pub struct Counts {
    pub facets: Vec<FacetCounts>,
    pub years: Vec<YearCount>,
}

/// Leads from another form of a name or a subject to the heading that the catalog uses.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct SeeReference {
    pub from: String,
    pub to: String,
    /// The publications under that heading.
    pub count: u64,
}

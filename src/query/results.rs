//! The answers to a search, a browse and a half-typed query.

use std::collections::{BTreeMap, HashMap};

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
    /// A spelling that finds far more than the query did.
    pub did_you_mean: Option<String>,
    pub expansions: Vec<Expansion>,
    pub approximate: Option<Approximation>,
    /// Set where hits are grouped: how many works the `total` publications are.
    pub works: Option<u64>,
    pub notes: HashMap<PublicationId, HitNotes>,
    pub highlighter: Highlighter,
}

/// Says that the hits are not only those with every word typed, and why.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Approximation {
    /// How many of the total match the query as it stands.
    pub exact_total: u64,
    /// The other queries that the words were taken for.
    pub read_as: Vec<String>,
    pub near_matches: bool,
    pub by_meaning: bool,
}

/// What there is to say of one hit beside its description.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct HitNotes {
    /// The words of the query that a near match lacks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub missing_words: Vec<String>,
    /// It was found by its meaning alone.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    pub by_meaning: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub editions: Option<Editions>,
}

/// The hits that are editions of one work.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Editions {
    pub count: u64,
    /// How many there are in each format.
    pub formats: BTreeMap<String, u64>,
}

/// The answer of `sheaf search --json` and of the API.
impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let facets = self.facets.iter().map(|counts| (counts.facet.parameter(), json!(counts.values)));
        let years = (!self.facets.is_empty()).then(|| ("year".to_owned(), json!(self.years)));
        let answer = ResultsJson {
            total: self.total,
            hits: self.hits.iter().map(|publication| Hit::new(publication, self)).collect(),
            facets: facets.chain(years).collect(),
            correction: self.correction.as_ref(),
            did_you_mean: self.did_you_mean.as_deref(),
            approximate: self.approximate.as_ref(),
            works: self.works,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    did_you_mean: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    approximate: Option<&'a Approximation>,
    /// With `group=on`, how many works there are to page through.
    #[serde(skip_serializing_if = "Option::is_none")]
    works: Option<u64>,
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
    #[serde(flatten)]
    notes: HitNotes,
}

impl<'a> Hit<'a> {
    const EXCERPT_LENGTH: usize = 240;

    fn new(publication: &'a Publication, Results { highlighter, notes, .. }: &Results) -> Self {
        let mut highlights = BTreeMap::from([
            ("title", highlighter.mark(&publication.merged.title)),
            ("summary", highlighter.excerpt(&publication.merged.summary, Self::EXCERPT_LENGTH)),
        ]);
        highlights.retain(|_, fragments| fragments.iter().any(|fragment| fragment.marked));
        Self { publication, highlights, notes: notes.get(&publication.id).cloned().unwrap_or_default() }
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
#[serde(rename_all = "snake_case")]
pub enum Browse {
    Author,
    Subject,
    Title,
    Library,
    Series,
    CallNumber,
}

impl Browse {
    pub const ALL: [Self; 6] =
        [Self::Author, Self::Subject, Self::Title, Self::Library, Self::Series, Self::CallNumber];

    pub fn name(self) -> &'static str {
        match self {
            Self::Author => "author",
            Self::Subject => "subject",
            Self::Title => "title",
            Self::Library => "library",
            Self::Series => "series",
            Self::CallNumber => "call_number",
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
            Self::Series => Facet::Series,
            Self::CallNumber => Facet::CallNumber,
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
    /// Set for a title or a call number that only one publication bears.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub publication: Option<PublicationId>,
    /// Of the first publication under a call number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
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

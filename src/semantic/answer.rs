//! Answers, each with its route and what is lost on it.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::conversion::Step;
use super::loss::{has_unnamed_fields, lost_fields};
use crate::crosswalk::{Library, Route};

#[derive(Debug, Serialize, ToSchema)]
pub struct Answers {
    /// The best first.
    pub answers: Vec<Answer>,
    /// The verdict, where the query is a yes-or-no test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holds: Option<bool>,
    /// False where a limit ended the search, so that there may be more.
    pub complete: bool,
    /// Each points at a name in the query that the registry does not know.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Answer {
    pub id: String,
    pub rank: f64,
    /// The route in short.
    pub via: Vec<String>,
    #[serde(skip_serializing_if = "String::is_empty")]
    #[schema(required = false)]
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub route: Vec<RouteStep>,
    /// What the query selects beside the id, by the name that it is selected under.
    #[serde(skip_serializing_if = "Map::is_empty")]
    #[schema(value_type = Object, required = false)]
    pub values: Map<String, Value>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
// Generated clients know it by this name.
#[schema(as = Leg)]
pub enum RouteStep {
    Inheritance {
        from: String,
        to: String,
    },
    Translation {
        crosswalk: String,
        from: String,
        to: String,
        cost: f64,
        lost: Vec<String>,
        /// Whether it may also lose fields that the source schema does not name.
        may_lose_more: bool,
    },
    Service {
        id: String,
        share: f64,
    },
}

impl RouteStep {
    pub fn in_short(&self) -> String {
        match self {
            Self::Inheritance { from, to } => format!("{from} extends {to}"),
            Self::Translation { from, to, .. } => format!("{from} -> {to}"),
            Self::Service { id, .. } => id.clone(),
        }
    }
}

/// Without the noise of binary fractions, so that equal ranks are equal. Six digits are kept, however small.
pub fn rounded(rank: f64) -> f64 {
    format!("{rank:.5e}").parse().unwrap_or(rank)
}

/// Spells out routes. Many answers share a translation, so its losses are worked out once.
pub struct AnswerRoute<'r> {
    crosswalks: &'r Library,
    /// By the source schema and the names of the crosswalks.
    known: HashMap<Vec<String>, Vec<RouteStep>>,
}

impl<'r> AnswerRoute<'r> {
    pub fn new(crosswalks: &'r Library) -> Self {
        Self { crosswalks, known: HashMap::new() }
    }

    pub fn legs(&mut self, step: &Step) -> Vec<RouteStep> {
        match step {
            Step::Inheritance { from, to } => {
                vec![RouteStep::Inheritance { from: (*from).into(), to: (*to).into() }]
            }
            Step::Service(service, share) => {
                vec![RouteStep::Service { id: service.id.clone(), share: rounded(*share) }]
            }
            Step::Translation { from, route } => {
                let names = route.steps.iter().map(|step| step.name.clone()).chain([(*from).to_owned()]);
                self.known
                    .entry(names.collect())
                    .or_insert_with(|| translations(self.crosswalks, from, route))
                    .clone()
            }
        }
    }
}

fn translations(crosswalks: &Library, from: &str, route: &Route) -> Vec<RouteStep> {
    let Ok(original) = crosswalks.schema(from) else { return Vec::new() };
    let sources = [from].into_iter().chain(route.steps.iter().map(|step| step.to.name.as_str()));
    let steps = route.steps.iter().zip(sources).zip(lost_fields(&original.record, route));
    let legs = steps.enumerate().map(|(place, ((step, from), lost))| RouteStep::Translation {
        crosswalk: step.name.clone(),
        from: from.to_owned(),
        to: step.to.name.clone(),
        cost: step.cost,
        lost,
        may_lose_more: place == 0 && has_unnamed_fields(&original.record),
    });
    legs.collect()
}

//! Semantic queries, typed or built by picking terms.

use axum::http::StatusCode;
use minijinja::{Value, context};
use url::form_urlencoded;

use super::StaffRequest;
use crate::registry;
use crate::semantic::{Picks, Relationship, Terms};
use crate::web::Answer;

const MOST_SHOWN: usize = 100;

pub fn page(req: &StaffRequest) -> Answer {
    let registry = registry::fill(&req.workspace, req.store(), |id| req.user.may_touch(id))?;
    let picks = Picks(form_urlencoded::parse(req.query.as_bytes()).into_owned().collect());
    let query = picks.all("q").next().map(str::to_owned).or_else(|| picks.query());
    let (mut found, mistake) = match query.as_deref().map(|query| registry.ask(query)).transpose() {
        Ok(found) => (found, None),
        Err(mistake) => (None, Some(mistake.to_string())),
    };
    let total = found.as_ref().map(|found| found.answers.len());
    found.iter_mut().for_each(|found| found.answers.truncate(MOST_SHOWN));

    let status = if mistake.is_some() { StatusCode::BAD_REQUEST } else { StatusCode::OK };
    let declared = registry.declared;
    let context = context! {
        query,
        mistake,
        total,
        found => Value::from(minijinja::value::Serde(&found)),
        picks => picks.0.iter().map(|(name, value)| format!("{name}={value}")).collect::<Value>(),
        form => picks.all("tab").chain(picks.all("find")).next(),
        schemas => declared.schemas.iter().map(String::as_str).collect::<Value>(),
        semantics => outline(&declared.semantics),
        capabilities => outline(&declared.capabilities),
        relationships => Relationship::ALL.into_iter().map(Relationship::name).collect::<Value>(),
        content_ids => registry.content().iter().map(|it| it.id.as_str()).collect::<Value>(),
        service_ids => registry.services().iter().map(|it| it.id.as_str()).collect::<Value>(),
    };
    let mut response = req.page("staff/registry.html", context)?;
    *response.status_mut() = status;
    Ok(response)
}

fn outline(terms: &Terms) -> Value {
    terms.outline().into_iter().map(|(depth, name)| context! { depth, name }).collect()
}

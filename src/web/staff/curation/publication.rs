//! One publication: the values that staff put in the place of merged ones, and the records behind it.

use axum::http::StatusCode;
use axum::response::IntoResponse;
use minijinja::{Value, context};

use super::duplicates;
use crate::matcher::Request;
use crate::matching::{Override, OverrideError};
use crate::model::{Publication, Source};
use crate::store::publications::{Resolution, Ruling};
use crate::web::publications::resolve;
use crate::web::staff::StaffRequest;
use crate::web::{Answer, Failure};

pub fn page(req: &StaffRequest) -> Answer {
    show(req, None)
}

/// `problem` says why the form's value was refused.
fn show(req: &StaffRequest, problem: Option<String>) -> Answer {
    let Publication { id, work, merged, members, provenance, .. } = resolve(req, req.part("publication"))?;
    let decisions = req.store().read(|tx| {
        let mut own = Vec::new();
        for decision in tx.decisions()?.iter().rev().filter(|decision| decision.is_in_force()) {
            if let Ruling::Override(named, _) = decision.ruling
                && matches!(tx.resolve_publication(named)?, Resolution::Live(live) if live == id)
            {
                own.push(duplicates::decision(tx, decision)?);
            }
        }
        Ok(own)
    })?;
    let outline = merged.outline();
    let fields = Override::fields().map(|field| {
        let values = match field {
            "contributors" => {
                merged.contributors.iter().map(|contributor| contributor.name.clone()).collect()
            }
            _ => outline.iter().find(|(name, _)| name == field).map(|it| it.1.clone()).unwrap_or_default(),
        };
        let by_staff = provenance.iter().any(|given| given.field == field && given.source == Source::Staff);
        let typed = (problem.is_some() && req.field("field") == field).then(|| req.field("value"));
        context! { field, values, typed, by_staff, takes_several => Override::takes_several(field) }
    });
    let members = members.iter().map(|member| {
        context! { catalog => member.catalog.as_str(), id => member.id.as_str(), title => member.record.title.as_str() }
    });
    let context = context! {
        id => id.to_string(),
        title => merged.title.as_str(),
        fields => fields.collect::<Value>(),
        members => members.collect::<Value>(),
        decisions,
        problem,
        work => work.to_string(),
        editions => req.store().read(|tx| tx.editions(work))?.len(),
    };
    req.page("staff/curation/publication.html", context)
}

pub fn correct(req: &StaffRequest) -> Answer {
    let (id, field, typed) =
        (resolve(req, req.part("publication"))?.id, req.field("field"), req.field("value"));
    let back = format!("/staff/publications/{id}");
    if field.is_empty() {
        return duplicates::undo(req, &back);
    }
    let lines: Vec<String> = typed.lines().map(str::to_owned).collect();
    match Override::new(field, &if Override::takes_several(field) { lines } else { vec![lines.join(" ")] }) {
        Ok(value) => duplicates::carry_out(req, Request::Override(id, value), &back),
        Err(error) => {
            let problem = match &error {
                OverrideError::NotAYear(value) => req.text("correct.not_a_year", &[("value", value)]),
                OverrideError::NotALanguage(value) => req.text("correct.not_a_language", &[("value", value)]),
                _ => return Err(Failure::bad_request(error)),
            };
            Ok((StatusCode::UNPROCESSABLE_ENTITY, show(req, Some(problem))?).into_response())
        }
    }
}

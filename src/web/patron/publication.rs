//! The publication page.

use std::ops::ControlFlow;

use axum::http::HeaderValue;
use axum::http::header::CONTENT_SECURITY_POLICY;
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::description::Description;
use super::work;
use super::{citations, holders, links, offers, schema_org};
use crate::fulfillment::online;
use crate::model::{Contributor, Publication, Record};
use crate::query::{Field, Highlighter, Query};
use crate::search::IndexError;
use crate::web::publications::find;
use crate::web::views::hit;
use crate::web::{Answer, RequestContext, account, downloads, guard, usage};

const MOST_EDITIONS: usize = 6;
/// Titles in other scripts at the head of the page. Further ones are among the details.
const MOST_SCRIPTS: usize = 2;
const MOST_SIMILAR: usize = 5;
const DESCRIPTION_LENGTH: usize = 200;

pub fn page(ctx: &RequestContext, id: &str) -> Answer {
    let mut publication = match find(ctx, id, "")? {
        ControlFlow::Continue(publication) => publication,
        ControlFlow::Break(redirect) => return Ok(redirect),
    };
    usage::count_view(ctx);
    let found_live = ctx.app.live.add_found_holders(&mut publication);
    let record = &publication.merged;
    let (edition_count, mut editions) = ctx.store().read(|tx| {
        let ids = tx.editions(publication.work)?;
        let others = ids.iter().rev().copied().filter(|&id| id != publication.id).take(MOST_EDITIONS);
        Ok((ids.len(), tx.publications(&Vec::from_iter(others))?))
    })?;
    work::newest_first(&mut editions);
    let from_index = ctx.union().searcher().and_then(|searcher| {
        let collections = searcher.collections_of(publication.id)?.into_iter();
        let links = Vec::from_iter(collections.map(|collection| holders::collection_link(ctx, collection)));
        Ok((searcher.similar(&publication, MOST_SIMILAR)?, links))
    });
    // Links to a record must go on working while Solr is down, or is being filled.
    let (similar, collections) = match from_index {
        Err(IndexError::Unavailable(_) | IndexError::NotBuilt) => Default::default(),
        found => found?,
    };
    let listed = |others: &[Publication]| -> Value {
        others.iter().map(|other| hit::view(ctx, other, &Highlighter::default())).collect()
    };
    let online = online::links(&ctx.workspace, &publication, ctx.my_library());
    let (links, related) = (links::online(ctx, &online), links::related(record));
    let address = ctx.absolute_url(&format!("/publications/{}", publication.id));
    let in_other_script =
        |title: &&str| hit::is_in_latin_script(title) != hit::is_in_latin_script(&record.title);
    let scripts: Vec<&str> =
        record.other_titles.iter().map(String::as_str).filter(in_other_script).take(MOST_SCRIPTS).collect();
    let context = context! {
        id => publication.id.to_string(),
        record => Serde(record),
        cover => hit::cover(ctx, &publication),
        description => hit::shortened(&record.summary, DESCRIPTION_LENGTH),
        title_language => hit::title_language(ctx, record),
        format => hit::format_name(ctx, &record.format),
        carrier => hit::distinctive_carrier(ctx, record),
        people => people(record),
        described => Serde(Description::of(ctx, record, &[scripts.as_slice(), &[&record.title]].concat())),
        has_imprints => record.declared.get("imprints").is_some(),
        titles_in_other_scripts => Serde(&scripts),
        container_query => Query::Phrase(Field::Container, record.container.title.clone()).to_string(),
        dois => record.identifiers.doi.iter().map(|doi| context! { text => doi, href => schema_org::doi_url(doi) }).collect::<Value>(),
        links => Serde(&links),
        action => offers::first_action(ctx, &publication, &online),
        related_links => Serde(related),
        holders => offers::holders(ctx, &publication, &found_live)?,
        notes => account::notes_on(ctx, publication.id)?,
        editions => listed(&editions),
        edition_count,
        work => publication.work.to_string(),
        similar => listed(&similar),
        collections => Value::from_iter(collections),
        schema_org => Value::from_safe_string(schema_org::script(ctx, &publication, &address)),
        address,
        cited => citations::view(ctx, &publication),
        formats => downloads::formats(ctx),
    };
    let mut response = ctx.page("patron/publication.html", context)?;
    if links.iter().any(|link| link.plays) {
        // Players fetch nothing until they are started. Their files often redirect, so no host is named.
        let policy = HeaderValue::try_from(format!("{}; media-src https: http:", guard::POLICY))?;
        response.headers_mut().insert(CONTENT_SECURITY_POLICY, policy);
    }
    Ok(response)
}

/// Each contributor once, with the name in the original script beside the romanised one.
fn people(record: &Record) -> Value {
    let all = &record.contributors;
    let is_repeat =
        |it: &&Contributor| !it.script_of.is_empty() && all.iter().any(|other| other.name == it.script_of);
    let (scripts, people): (Vec<_>, Vec<_>) = all.iter().partition(is_repeat);
    let view = |person: &Contributor| {
        let own = scripts.iter().filter(|it| it.script_of == person.name).map(|it| Value::from(Serde(it)));
        context! { scripts => own.collect::<Value>(), ..Value::from(Serde(person)) }
    };
    people.into_iter().map(view).collect()
}

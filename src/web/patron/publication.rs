//! The publication page.

use std::ops::ControlFlow;

use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::description::Description;
use super::scope::Scope;
use super::{citations, copies, hit, links, schema_org, shelves};
use crate::model::{Contributor, Link, Publication, Record};
use crate::query::{Field, Highlighter, Query};
use crate::store::publications::Resolution;
use crate::web::templates::outside;
use crate::web::{Answer, Failure, Visit, account, downloads, guard, live};

const MOST_EDITIONS: usize = 25;
/// Titles in other scripts at the head of the page. Further ones are among the details.
const MOST_SCRIPTS: usize = 2;
const MOST_SIMILAR: usize = 5;
const DESCRIPTION_LENGTH: usize = 200;

pub fn page(visit: &Visit, id: &str) -> Answer {
    let publication = match find(visit, id, "")? {
        ControlFlow::Continue(publication) => publication,
        ControlFlow::Break(redirect) => return Ok(redirect),
    };
    let (record, searcher) = (&publication.merged, visit.union().searcher()?);
    let mut editions = visit.store().read(|tx| tx.publications_of_work(publication.work, MOST_EDITIONS))?;
    editions.retain(|edition| edition.id != publication.id);
    editions.sort_by_key(|edition| std::cmp::Reverse(edition.merged.year));
    let similar = searcher.similar(&publication, MOST_SIMILAR)?;
    let listed = |others: &[Publication]| -> Value {
        others.iter().map(|other| hit::view(visit, other, &Highlighter::default())).collect()
    };
    let collections = searcher.collections_of(publication.id)?.into_iter();
    let links = links::by_form(record);
    let address = visit.absolute_url(&format!("/publications/{}", publication.id));
    let holders =
        hit::libraries(visit, &publication).into_iter().map(|catalog| holder(visit, &publication, catalog));
    let in_other_script =
        |title: &&str| hit::is_in_latin_script(title) != hit::is_in_latin_script(&record.title);
    let scripts: Vec<&str> =
        record.other_titles.iter().map(String::as_str).filter(in_other_script).take(MOST_SCRIPTS).collect();
    let (access, related): (Vec<_>, Vec<_>) = links.iter().partition(|link| link.is_access);
    let context = context! {
        id => publication.id.to_string(),
        record => Serde(record),
        cover => hit::cover(record),
        description => hit::shortened(&record.summary, DESCRIPTION_LENGTH),
        title_language => hit::title_language(visit, record),
        format => hit::format_name(visit, &record.format),
        carrier => hit::telling_carrier(visit, record),
        people => people(record),
        described => Serde(Description::of(visit, record, &[scripts.as_slice(), &[&record.title]].concat())),
        has_imprints => record.declared.get("imprints").is_some(),
        titles_in_other_scripts => Serde(&scripts),
        container_query => Query::Phrase(Field::Container, record.container.title.clone()).to_string(),
        dois => record.identifiers.doi.iter().map(|doi| context! { text => doi, href => schema_org::doi_url(doi) }).collect::<Value>(),
        links => Serde(access),
        related_links => Serde(related),
        holders => holders.collect::<Value>(),
        notes => account::notes_on(visit, publication.id)?,
        editions => listed(&editions),
        similar => listed(&similar),
        collections => collections.map(|collection| shelves::collection_link(visit, collection)).collect::<Value>(),
        schema_org => Value::from_safe_string(schema_org::script(visit, &publication, &address)),
        address,
        cited => citations::view(visit, &publication),
        formats => downloads::formats(visit),
    };
    let mut response = visit.page("patron/publication.html", context)?;
    if links.iter().any(|link| link.plays) {
        // Players fetch nothing until they are started. Their files often redirect, so no host is named.
        let policy = HeaderValue::try_from(format!("{}; media-src https: http:", guard::POLICY))?;
        response.headers_mut().insert(CONTENT_SECURITY_POLICY, policy);
    }
    Ok(response)
}

/// An id that was merged away stands for the publication that it joined.
pub fn resolve(visit: &Visit, id: &str) -> Result<Publication, Failure> {
    let id = id.parse().map_err(|_| Failure::not_found())?;
    let gone = || Failure::new(StatusCode::GONE, "gone");
    visit.store().read(|tx| {
        Ok(match tx.resolve_publication(id)? {
            Resolution::Live(id) => tx.publications(&[id])?.pop().ok_or_else(gone),
            Resolution::Deleted => Err(gone()),
            Resolution::Unknown => Err(Failure::not_found()),
        })
    })?
}

/// The publication or, for an id that was merged away, a redirect to the page `tail` of its successor.
pub fn find(visit: &Visit, id: &str, tail: &str) -> Result<ControlFlow<Response, Publication>, Failure> {
    let publication = resolve(visit, id)?;
    if id.parse() == Ok(publication.id) {
        return Ok(ControlFlow::Continue(publication));
    }
    let mut moved =
        visit.redirect(StatusCode::MOVED_PERMANENTLY, &format!("/publications/{}{tail}", publication.id));
    // Staff may undo the merge, and a browser would otherwise remember it for good.
    moved.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
    Ok(ControlFlow::Break(moved))
}

/// One library's copies, from all its records of the publication.
fn holder(visit: &Visit, publication: &Publication, catalog: &str) -> Value {
    let records =
        || publication.members.iter().filter(|member| member.catalog == catalog).map(|member| &member.record);
    let mut pages: Vec<String> =
        records().filter_map(|record| outside(&record.url)).map(String::from).collect();
    pages.dedup();
    context! {
        catalog,
        name => visit.library_name(catalog),
        href => visit.url(&Scope::Library(catalog).path()),
        pages,
        copies => copies::view(visit, catalog, records()),
        online => records().any(|record| record.links.iter().any(Link::is_access)),
        live => live::availability_panel(visit, publication, catalog),
    }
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

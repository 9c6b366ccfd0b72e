//! The publication page.

use std::ops::ControlFlow;

use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY};
use axum::http::{HeaderValue, StatusCode};
use axum::response::Response;
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::scope::{Scope, url_of_value};
use super::{citations, hit, links, schema_org, shelves};
use crate::model::{Publication, Record};
use crate::query::{Facet, Field, Highlighter, Query};
use crate::store::publications::Resolution;
use crate::web::templates::outside;
use crate::web::{Answer, Failure, Visit, account, downloads, guard, live};

const MOST_EDITIONS: usize = 25;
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
    let (scripts, variants): (Vec<_>, Vec<_>) = (record.other_titles.iter().map(String::as_str))
        .partition(|title| hit::is_in_latin_script(title) != hit::is_in_latin_script(&record.title));
    let subjects = record.subjects.iter().map(|subject| {
        context! { text => hit::dashed(subject), href => url_of_value(visit, &Facet::Subject, subject) }
    });
    let context = context! {
        id => publication.id.to_string(),
        record => Serde(record),
        cover => hit::cover(record),
        description => hit::shortened(&record.summary, DESCRIPTION_LENGTH),
        title_language => hit::title_language(visit, record),
        subjects => subjects.collect::<Value>(),
        titles_in_other_scripts => Serde(scripts),
        variant_titles => Serde(variants),
        series_query => Query::Phrase(Field::Series, series_name(record).to_owned()).to_string(),
        container_query => Query::Phrase(Field::Container, record.container.title.clone()).to_string(),
        dois => record.identifiers.doi.iter().map(|doi| context! { text => doi, href => schema_org::doi_url(doi) }).collect::<Value>(),
        extra => extra_fields(visit, record),
        links => Serde(&links),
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
        copies => records().flat_map(|record| &record.holdings).map(|copy| Value::from(Serde(copy))).collect::<Value>(),
        online => !Facet::Online.values(publication).is_empty() && records().any(|record| !record.links.is_empty()),
        live => live::availability_panel(visit, publication, catalog),
    }
}

/// The series without the number of this volume in it.
fn series_name(record: &Record) -> &str {
    record.series.split(';').next().unwrap_or_default().trim()
}

fn extra_fields(visit: &Visit, record: &Record) -> Value {
    let displayed = visit.workspace.crosswalks.extra_fields().iter().filter(|field| field.displayed);
    let filled = displayed.filter_map(|field| {
        let facet = Facet::Extra(field.name.clone());
        let entries = record.extra.get(&field.name)?.iter().map(|text| {
            context! { text, href => field.facet.then(|| url_of_value(visit, &facet, text)) }
        });
        Some(context! { label => visit.extra_label(&field.name), entries => entries.collect::<Value>() })
    });
    filled.collect()
}

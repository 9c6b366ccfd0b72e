//! The Atom feed of a search, and the OpenSearch description by which browsers add the catalog.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use chrono::{DateTime, SecondsFormat};

use super::route::page;
use super::{Answer, App, RequestContext};
use crate::crosswalk::Identity;
use crate::export::PAGE;
use crate::formats::write::{XML_DECLARATION, xml_leaf as leaf, xml_text};
use crate::formats::xml;
use crate::model::Publication;
use crate::query::{Request, Sort};

const ENTRIES: usize = 50;

pub fn routes() -> Router<App> {
    Router::new().route("/feed", page(feed)).route("/opensearch.xml", page(description))
}

/// The hits that joined the union last.
fn feed(ctx: &RequestContext) -> Answer {
    let Request { q, filters, years, collection, thesaurus, .. } = Request::from_query_string(&ctx.query)?;
    let asked = Request { q, filters, years, collection, thesaurus, ..Request::default() };
    let newest =
        Request { sort: Sort::Added, limit: ENTRIES, facet_limit: 0, spelling: false, ..asked.clone() };
    let hits = ctx.union().searcher()?.search(&newest)?.hits;
    let entries = ctx.store().read(|tx| {
        let dated =
            |hit: Publication| Ok((tx.publication_change(hit.id)?.map_or(0, |change| change.changed), hit));
        hits.into_iter()
            .map(|hit| dated(hit).map(|(changed, hit)| (hit, changed)))
            .collect::<crate::store::Result<Vec<_>>>()
    })?;
    let words = asked.parameters().into_iter().map(|(_, value)| value);
    let title: Vec<_> = words.chain([ctx.workspace.settings.site.name.clone()]).collect();
    let address =
        |path| ctx.absolute_url(format!("{path}?{}", asked.to_query_string()).trim_end_matches('?'));
    atom(ctx, &title.join(" · "), &address("/feed"), &address("/search"), &entries)
}

/// `own` and `page` are the whole addresses of the feed and of its page. Each entry has its time in seconds.
pub fn atom(
    ctx: &RequestContext,
    title: &str,
    own: &str,
    page: &str,
    entries: &[(Publication, i64)],
) -> Answer {
    let updated = |seconds| {
        let time = DateTime::from_timestamp(seconds, 0).unwrap_or_default();
        leaf("updated", &time.to_rfc3339_opts(SecondsFormat::Secs, true))
    };
    let link =
        |relation: &str, address: &str| format!("<link rel=\"{relation}\" href=\"{}\"/>", xml_text(address));
    let entry = |(publication, time): &(Publication, i64)| {
        let address = ctx.absolute_url(&format!("/publications/{}", publication.id));
        let tree = ctx.workspace.crosswalks.render(&publication.merged, &Identity::default(), PAGE).ok()?;
        let elements: String = tree.root().child("entry")?.children().map(|it| xml::write(it, "")).collect();
        Some(format!(
            "<entry>{}{}{}{elements}</entry>\n",
            leaf("id", &address),
            updated(*time),
            link("alternate", &address)
        ))
    };
    let head = [
        leaf("id", own),
        leaf("title", title),
        updated(entries.iter().map(|(_, time)| *time).max().unwrap_or(0)),
        format!("<author>{}</author>", leaf("name", &ctx.workspace.settings.site.name)),
        link("self", own),
        link("alternate", page),
    ];
    let (head, entries) = (head.join("\n"), entries.iter().filter_map(entry).collect::<String>());
    let feed =
        format!("{XML_DECLARATION}<feed xmlns=\"http://www.w3.org/2005/Atom\">\n{head}\n{entries}</feed>\n");
    Ok(([(CONTENT_TYPE, "application/atom+xml; charset=utf-8")], feed).into_response())
}

fn description(ctx: &RequestContext) -> Answer {
    let name = &ctx.workspace.settings.site.name;
    let url = |media_type: &str, path: &str| {
        format!(
            "<Url type=\"{media_type}\" template=\"{}?q={{searchTerms}}\"/>",
            xml_text(&ctx.absolute_url(path))
        )
    };
    // OpenSearch allows sixteen characters for the one, and 1,024 for the other.
    let parts = [
        leaf("ShortName", format!("{name:.16}").trim_end()),
        leaf("Description", &format!("{:.1024}", ctx.text("search.within", &[("name", name)]))),
        leaf("InputEncoding", "UTF-8"),
        url("text/html", "/search"),
        url("application/atom+xml", "/feed"),
    ];
    let document = format!(
        "{XML_DECLARATION}<OpenSearchDescription xmlns=\"http://a9.com/-/spec/opensearch/1.1/\">\n{}\n\
         </OpenSearchDescription>\n",
        parts.join("\n")
    );
    Ok(([(CONTENT_TYPE, "application/opensearchdescription+xml")], document).into_response())
}

//! What crawlers are told: every publication's page, and to keep out of the endless pages of results.

use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};

use crate::query::Request;
use crate::web::templates::escape;
use crate::web::{Answer, Failure, RequestContext};

/// The protocol allows 50,000 addresses a file, and the first also has the home page.
const PUBLICATIONS_A_PART: usize = 40_000;

pub fn robots(ctx: &RequestContext) -> Answer {
    let endless = [
        "/search",
        "/suggest",
        "/browse/",
        "/live",
        "/api/",
        "/account",
        "/export",
        "/lists/*/export",
        "/publications/*/export",
        "/libraries/*?",
        "/collections/*?",
    ];
    let rules: String = endless.iter().map(|path| format!("Disallow: {}\n", ctx.url(path))).collect();
    Ok(format!("User-agent: *\n{rules}\nSitemap: {}\n", ctx.absolute_url("/sitemap.xml")).into_response())
}

pub fn index(ctx: &RequestContext) -> Answer {
    let parts = ctx.union().searcher()?.count(&Request::default())?.div_ceil(PUBLICATIONS_A_PART as u64);
    Ok(document(
        ctx,
        "sitemapindex",
        "sitemap",
        (1..=parts.max(1)).map(|part| format!("/sitemaps/{part}.xml")),
    ))
}

pub fn part(ctx: &RequestContext, name: &str) -> Answer {
    let number = name.strip_suffix(".xml").and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
    let number = number.ok_or_else(Failure::not_found)?;
    let ids = ctx.union().searcher()?.ids(&Request::default())?;
    let ids = ids.chunks(PUBLICATIONS_A_PART).nth(number).or((number == 0).then_some(&[]));
    let pages = ids.ok_or_else(Failure::not_found)?.iter().map(|id| format!("/publications/{id}"));
    Ok(document(ctx, "urlset", "url", (number == 0).then(|| "/".to_owned()).into_iter().chain(pages)))
}

fn document(ctx: &RequestContext, root: &str, entry: &str, paths: impl Iterator<Item = String>) -> Response {
    let site = escape(&ctx.absolute_url("")).into_owned();
    let entries: String = paths.map(|path| format!("<{entry}><loc>{site}{path}</loc></{entry}>\n")).collect();
    let xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <{root} xmlns=\"http://www.sitemaps.org/schemas/sitemap/0.9\">\n{entries}</{root}>\n"
    );
    ([(CONTENT_TYPE, "application/xml")], xml).into_response()
}

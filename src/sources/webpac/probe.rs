//! Recognises a WebPAC by one of its pages, for `sheaf add`.

use scraper::Html;
use toml_edit::value;
use url::Url;

use super::form::ParsedForm;
use crate::extract::{Page, Structure, Structures, Verdict};
use crate::net::{Request, Response};
use crate::sources::{Context, Draft, ProbeError};

pub fn probe(url: &Url, context: &Context) -> Result<Draft, ProbeError> {
    let page = context.client(url)?.fetch(&Request::get(url.clone())).ok();
    let table = page.and_then(|page| table(url, &page, context.structures));
    let description = "a WebPAC; its `start` pages and `queries` say what is harvested, at a page a second";
    Ok(Draft::new(description, table.ok_or(ProbeError::Unrecognised(None))??))
}

fn wrong_page(structure: &Structure) -> ProbeError {
    ProbeError::Unusable(format!(
        "this WebPAC is read by the structure `{}`, but the page has no list of records and no search box; \
         give the address of one that has",
        structure.name()
    ))
}

/// The `[webpac]` table for a page of a system that a structure knows.
/// `asked` is the address that staff gave.
fn table(asked: &Url, response: &Response, structures: &Structures) -> Option<Result<String, ProbeError>> {
    let page = Page::parse(&response.body, response.charset()).ok()?;
    let lists = || structures.names().filter_map(|name| structures.get(name)).filter(|it| it.is_list());
    let recognised = structures.recognise(&page).and_then(|structure| match structure.is_list() {
        true => Some(structure),
        false => lists().find(|list| list.record_structure() == Some(structure.name())),
    });
    // A workspace's own structures name no marks to be recognised by, but they fit.
    let fits = |list: &&Structure| list.extract(&page).verdict == Verdict::Fits;
    let list = recognised
        .or_else(|| lists().filter(fits).max_by_key(|it| it.extract(&page).tally.shape().fields.len()))?;

    // A redirect on the same site may only have added a session.
    let address = if asked.origin() == response.url.origin() { asked } else { &response.url };
    let on_site = value(&address[url::Position::BeforePath..url::Position::AfterQuery]);
    let mut table = format!("[webpac]\nurl = {}\n", value(address.join("/").ok()?.as_str()));
    table += &format!("list_structure = {}\n", value(list.name()));
    if let Some(name) = list.record_structure() {
        table += &format!("record_structure = {}\n", value(name));
    }
    let lists_records = fits(&list);
    if lists_records {
        table += &format!("start = [{on_site}]\n");
    }
    let html = Html::parse_document(page.source());
    let Some(search_box) = ParsedForm::search_box(&html) else {
        return Some(if lists_records { Ok(table) } else { Err(wrong_page(list)) });
    };
    table += "# queries = [\"history\", \"science\"]   # harvests what these searches find\n";
    table +=
        &format!("\n[webpac.search]\npage = {on_site}\nform = {{ {} = \"{{query}}\" }}\n", value(search_box));
    Some(Ok(table))
}

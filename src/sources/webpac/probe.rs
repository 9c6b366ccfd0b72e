//! Recognises a WebPAC by one of its pages, for `sheaf add`.

use scraper::Html;
use toml_edit::value;
use url::Url;

use super::form::Shown;
use crate::extract::{Page, Structure, Structures, Verdict};
use crate::net::Response;

#[derive(Debug, thiserror::Error)]
#[error(
    "this WebPAC is read by the structure `{0}`, but the page has no list of records and no search box; give the address of one that has"
)]
pub struct WrongPage(String);

/// The `[webpac]` table for a page of a system that a structure knows.
/// `asked` is the address that staff gave.
pub fn probe(asked: &Url, response: &Response, structures: &Structures) -> Option<Result<String, WrongPage>> {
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
    let Some(search_box) = Shown::search_box(&html) else {
        return Some(if lists_records { Ok(table) } else { Err(WrongPage(list.name().to_owned())) });
    };
    table += "# queries = [\"history\", \"science\"]   # harvests what these searches find\n";
    table +=
        &format!("\n[webpac.search]\npage = {on_site}\nform = {{ {} = \"{{query}}\" }}\n", value(search_box));
    Some(Ok(table))
}

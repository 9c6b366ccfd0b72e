//! Recognises a WebPAC by one of its pages, for `sheaf add`.

use scraper::Html;
use toml_edit::value;
use url::Url;

use super::form::Shown;
use crate::extract::{Page, Structures, Verdict};
use crate::net::Response;

/// The `[webpac]` table for a page that a known structure reads, if that page shows where records are.
/// `asked` is the address that staff gave.
pub fn probe(asked: &Url, response: &Response, structures: &Structures) -> Option<String> {
    let page = Page::parse(&response.body, response.charset()).ok()?;
    let lists = || structures.names().filter_map(|name| structures.get(name)).filter(|it| it.is_list());
    let recognised = structures.recognise(&page).and_then(|structure| match structure.is_list() {
        true => Some(structure),
        false => lists().find(|list| list.record_structure() == Some(structure.name())),
    });
    // A workspace's own structures name no marks to be recognised by, but they fit.
    let fits = |list: &&crate::extract::Structure| list.extract(&page).verdict == Verdict::Fits;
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
    let Some(search_box) = Shown::all(&html).find_map(|form| form.search_box()) else {
        return lists_records.then_some(table);
    };
    table += "# queries = [\"history\", \"science\"]   # harvests what these searches find\n";
    Some(
        table
            + &format!(
                "\n[webpac.search]\npage = {on_site}\nform = {{ {} = \"{{query}}\" }}\n",
                value(search_box)
            ),
    )
}

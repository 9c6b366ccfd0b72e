//! The pages, read as a browser without scripts reads them. `tests/browser` drives a real one.

mod finding;
mod publication;
mod site;

use std::fs;
use std::path::Path;

use scraper::{ElementRef, Html, Selector};

use crate::support::{Reply, Running, Workspace, get};

/// The two small libraries of `fixtures/pages`, not yet harvested.
fn libraries() -> Workspace {
    let workspace = Workspace::new();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/pages");
    for folder in ["catalogs", "collections", "records", "thesauri"] {
        for file in fs::read_dir(fixtures.join(folder)).unwrap().map(Result::unwrap) {
            workspace
                .write(&format!("{folder}/{}", file.file_name().display()), fs::read(file.path()).unwrap());
        }
    }
    workspace
}

struct Site {
    server: Running,
    workspace: Workspace,
}

impl Site {
    fn new() -> Self {
        Self::of(libraries())
    }

    fn of(workspace: Workspace) -> Self {
        workspace.ok(&["harvest"]);
        Self { server: workspace.serve(), workspace }
    }

    fn get(&self, path: &str) -> Reply {
        get(&self.address(path))
    }

    /// `path` starts at the host, whatever prefix the site has.
    fn address(&self, path: &str) -> String {
        format!("{}{path}", url::Url::parse(&self.server.url).unwrap().origin().ascii_serialization())
    }

    #[track_caller]
    fn page(&self, path: &str) -> Page {
        let reply = self.get(path);
        assert_eq!(reply.status, 200, "{path}\n{}", self.server.log());
        Page::of(&reply)
    }

    /// The page of the first hit.
    #[track_caller]
    fn publication(&self, query: &str) -> Page {
        self.page(&self.page(&format!("/search?q={query}")).attributes(".hit-title a", "href")[0])
    }

    /// The staff view of the first hit, as a new account with these arguments sees it.
    #[track_caller]
    fn originals(&self, query: &str, account: &[&str]) -> Page {
        let mut staff = self.workspace.signed_in(&self.server, account);
        let path = &self.page(&format!("/search?q={query}")).attributes(".hit-title a", "href")[0];
        Page::of(&staff.open(path).click("Staff view").reply)
    }

    /// Follows the first link under `selector` whose text starts with `text`.
    #[track_caller]
    fn click(&self, page: &Page, selector: &str, text: &str) -> Page {
        let link = page.select(selector).into_iter().find(|link| words(link).starts_with(text));
        let link = link.unwrap_or_else(|| panic!("no {text:?} among {:?}", page.texts(selector)));
        self.page(link.attr("href").unwrap())
    }
}

struct Page(Html);

impl Page {
    fn of(reply: &Reply) -> Self {
        Self(Html::parse_document(&reply.text()))
    }

    fn select(&self, selector: &str) -> Vec<ElementRef<'_>> {
        self.0.select(&Selector::parse(selector).unwrap()).collect()
    }

    fn texts(&self, selector: &str) -> Vec<String> {
        self.select(selector).iter().map(words).collect()
    }

    fn text(&self, selector: &str) -> String {
        self.texts(selector).join(" | ")
    }

    fn attributes(&self, selector: &str, name: &str) -> Vec<String> {
        self.select(selector).iter().filter_map(|element| element.attr(name)).map(str::to_owned).collect()
    }
}

fn words(element: &ElementRef) -> String {
    element.text().collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
}

//! Hands a run to its catalog's kind of source.

use serde_json::json;

use super::drift;
use crate::net::{Client, Stop};
use crate::sources::{self, Ask, Halt, Listed, Sink};
use crate::store::Store;
use crate::workspace::{Catalog, Source, Workspace};

pub(super) fn list(
    workspace: &Workspace,
    store: &Store,
    catalog: &Catalog,
    ask: Ask,
    sink: &mut dyn Sink,
    stop: &Stop,
) -> Result<Listed, Halt> {
    let client = |home| Client::new(workspace, home, &catalog.http(), stop);
    match &catalog.source {
        Source::Oai(oai) => sources::oai::list(oai, &client(&oai.url)?, ask, sink),
        Source::Files(files) => {
            sources::files::list(&workspace.root, files, &catalog.read_options(), ask, sink)
        }
        Source::Webpac(webpac) => {
            drift::crawl(workspace, store, (&catalog.id, webpac), &client(&webpac.url)?, ask, sink)
        }
        Source::Sru(sru) => sources::sru::list(sru, &client(&sru.url)?, ask, sink),
    }
}

/// What is listed. When this changes, bookmarks and unfinished listings are void.
pub fn identity(source: &Source) -> String {
    match source {
        Source::Oai(oai) => format!("oai {} {} {}", oai.url, oai.format, oai.sets.join(" ")),
        Source::Files(_) => "files".to_owned(),
        Source::Webpac(webpac) => {
            let numbers = webpac.numbers.as_ref().map(|it| (&it.address, it.from, it.to, it.digits));
            format!(
                "webpac {}",
                json!([webpac.url, webpac.start, webpac.queries, numbers, webpac.id_pattern])
            )
        }
        Source::Sru(sru) => format!("sru {}", json!([sru.url, sru.format, sru.queries])),
    }
}

//! Where each of a publication's records came from, for a record's `about`.

use url::Position;

use super::uri::as_uri;
use super::{OAI, Repository, datestamp, declarations, namespace};
use crate::formats::write::xml_leaf as leaf;
use crate::model::Member;
use crate::store;

impl Repository<'_> {
    /// `offered` stands in for the dates that a source does not give.
    pub(super) fn provenance(&self, member: &Member, offered: i64) -> store::Result<String> {
        let Some(catalog) = self.tx.catalog(&member.catalog)? else { return Ok(String::new()) };
        let Some((key, held)) = self.tx.held(catalog.key, &member.id)? else { return Ok(String::new()) };
        let Some(original) = self.tx.original(key)? else { return Ok(String::new()) };
        let harvested = catalog.state.fresh_at.unwrap_or(offered);
        // Credentials and keys stand before the host and after the path.
        let source = self.workspace.catalog(&member.catalog).and_then(|it| it.source.url()).map_or_else(
            || format!("{}/libraries/{}", self.site, member.catalog),
            |url| format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath]),
        );
        let namespace = match self.workspace.crosswalks.schema(&original.schema).map(namespace) {
            Ok(namespace) if !namespace.is_empty() => namespace.to_owned(),
            _ => format!("urn:sheaf:{}", original.schema),
        };
        Ok(format!(
            "<about><provenance {}><originDescription harvestDate=\"{}\" altered=\"true\">{}{}{}{}\
             </originDescription></provenance></about>",
            declarations(&format!("{OAI}provenance"), "provenance"),
            datestamp(harvested),
            leaf("baseURL", &source),
            leaf("identifier", &as_uri(&member.id)),
            leaf("datestamp", &datestamp(held.datestamp.unwrap_or(harvested))),
            leaf("metadataNamespace", &namespace),
        ))
    }
}

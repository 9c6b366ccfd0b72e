//! The ZeeRex record by which the SRU server describes itself.

use url::Url;

use super::{MOST_RECORDS, USUAL_RECORDS, USUAL_SCHEMA, identifier, short_name};
use crate::export::xml_schemas;
use crate::formats::write::{xml_leaf as leaf, xml_text};
use crate::query::cql;
use crate::workspace::Workspace;

pub const ZEEREX: &str = "http://explain.z3950.org/dtd/2.0/";

pub fn record(workspace: &Workspace, site: &str, version: &str) -> String {
    let server = Url::parse(&format!("{site}/sru")).map_or(String::new(), |url| {
        format!(
            "<serverInfo protocol=\"SRU\" version=\"{version}\" transport=\"{}\" method=\"GET POST\">{}{}{}</serverInfo>",
            url.scheme(),
            leaf("host", url.host_str().unwrap_or_default()),
            leaf("port", &url.port_or_known_default().unwrap_or_default().to_string()),
            leaf("database", url.path().trim_start_matches('/')),
        )
    });
    let title = leaf("title", &workspace.settings.site.name);
    let sets = cql::CONTEXT_SETS
        .map(|(name, uri)| format!("<set name=\"{name}\" identifier=\"{uri}\"/>\n"))
        .concat();
    let indexes = cql::indexes(workspace.crosswalks.fields()).into_iter().map(|(set, name, _)| {
        format!("<index><title>{name}</title><map><name set=\"{set}\">{name}</name></map></index>\n")
    });
    let schemas = xml_schemas(&workspace.crosswalks).into_iter().map(|schema| {
        format!(
            "<schema name=\"{}\" identifier=\"{}\" retrieve=\"true\" sort=\"false\">{}</schema>\n",
            xml_text(short_name(schema)),
            xml_text(identifier(schema)),
            leaf("title", &schema.record.description.documentation),
        )
    });
    format!(
        "<explain xmlns=\"{ZEEREX}\">\n{server}\n<databaseInfo>{title}</databaseInfo>\n\
         <indexInfo>\n{sets}{}</indexInfo>\n<schemaInfo>\n{}</schemaInfo>\n\
         <configInfo><default type=\"numberOfRecords\">{USUAL_RECORDS}</default>\
         <default type=\"retrieveSchema\">{USUAL_SCHEMA}</default>\
         <setting type=\"maximumRecords\">{MOST_RECORDS}</setting>\
         <supports type=\"maskingCharacter\">*</supports><supports type=\"sort\"/></configInfo>\n</explain>",
        indexes.collect::<String>(),
        schemas.collect::<String>(),
    )
}

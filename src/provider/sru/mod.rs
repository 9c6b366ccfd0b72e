//! SRU 1.1, 1.2 and 2.0: explain and searchRetrieve.

mod explain;

use super::{Arguments, argument};
use crate::crosswalk::Library;
use crate::export::{Item, xml_schemas};
use crate::formats::write::{XML_DECLARATION, xml_text};
use crate::model::schema::Schema;
use crate::query::Request;
use crate::query::cql::{self, Diagnostic};
use crate::search::IndexError;
use crate::union::Union;

const USUAL_RECORDS: usize = 10;
const MOST_RECORDS: usize = 200;
const USUAL_SCHEMA: &str = "marcxml";
const PARAMETERS: [&str; 11] = [
    "operation",
    "version",
    "query",
    "queryType",
    "startRecord",
    "maximumRecords",
    "recordSchema",
    "recordPacking",
    "recordXMLEscaping",
    "resultSetTTL",
    "httpAccept",
];

enum Fault {
    Diagnosed(Diagnostic),
    Index(IndexError),
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Diagnosed(diagnostic)
    }
}

impl From<IndexError> for Fault {
    fn from(error: IndexError) -> Self {
        match error {
            IndexError::Refused(refusal) => Diagnostic::new(48, refusal).into(),
            error => Self::Index(error),
        }
    }
}

/// `site` is the site's whole address, without a slash at its end.
pub fn answer(union: &Union, site: &str, arguments: &Arguments) -> Result<String, IndexError> {
    let given = |name| argument(arguments, name);
    // Version 2.0 has neither parameter.
    let version = match (given("version"), given("operation")) {
        (Some("1.1"), _) => "1.1",
        (Some("2.0"), _) | (None, None) => "2.0",
        _ => "1.2",
    };
    let exchange = Exchange { union, arguments, version };
    let implied = given("query").map(|_| "searchRetrieve").or(given("scanClause").map(|_| "scan"));
    let operation = given("operation").or(implied).unwrap_or("explain");
    let (root, content) = match (operation, exchange.check(operation)) {
        ("searchRetrieve", checked) => {
            let content = match checked.map_err(Fault::from).and_then(|()| exchange.search()) {
                Ok(content) => content,
                Err(Fault::Diagnosed(diagnostic)) => {
                    leaf("numberOfRecords", "0") + &exchange.diagnostics(&diagnostic)
                }
                Err(Fault::Index(error)) => return Err(error),
            };
            ("searchRetrieveResponse", content)
        }
        ("scan", Err(diagnostic)) => ("scanResponse", exchange.diagnostics(&diagnostic)),
        (_, checked) => {
            let explained =
                exchange.record(explain::ZEEREX, &explain::record(&union.workspace(), site, version), None);
            (
                "explainResponse",
                explained + &checked.err().map(|it| exchange.diagnostics(&it)).unwrap_or_default(),
            )
        }
    };
    let (namespace, stated) = match version {
        "2.0" if root == "scanResponse" => ("http://docs.oasis-open.org/ns/search-ws/scan", String::new()),
        "2.0" => ("http://docs.oasis-open.org/ns/search-ws/sruResponse", String::new()),
        _ => ("http://www.loc.gov/zing/srw/", leaf("version", version)),
    };
    Ok(format!("{XML_DECLARATION}<sru:{root} xmlns:sru=\"{namespace}\">\n{stated}{content}\n</sru:{root}>\n"))
}

struct Exchange<'a> {
    union: &'a Union,
    arguments: &'a Arguments,
    version: &'static str,
}

impl Exchange<'_> {
    fn given(&self, name: &str) -> Option<&str> {
        argument(self.arguments, name).filter(|value| !value.is_empty())
    }

    /// The parameter that says whether records are XML or escaped text.
    fn escaping(&self) -> &'static str {
        if self.version == "2.0" { "recordXMLEscaping" } else { "recordPacking" }
    }

    fn check(&self, operation: &str) -> Result<(), Diagnostic> {
        if self.given("version").is_some_and(|asked| asked != self.version) {
            return Err(Diagnostic::new(5, "2.0"));
        } else if !["explain", "searchRetrieve"].contains(&operation) {
            return Err(Diagnostic::new(4, operation));
        }
        for (name, value) in self.arguments.iter().filter(|(_, value)| !value.is_empty()) {
            return Err(match name.as_str() {
                name if name == self.escaping() && !["xml", "string"].contains(&&**value) => {
                    Diagnostic::new(71, value)
                }
                "recordPacking"
                    if self.version == "2.0" && !["packed", "unpacked", "xml"].contains(&&**value) =>
                {
                    Diagnostic::new(6, name)
                }
                "facetLimit" if value == "0" => continue,
                "queryType" if value != "cql" => Diagnostic::new(6, name),
                "recordXPath" => Diagnostic::new(72, value),
                "sortKeys" => Diagnostic::new(80, "end the query with sortBy"),
                "stylesheet" => Diagnostic::new(110, value),
                name if PARAMETERS.contains(&name) || name.starts_with("x-") => continue,
                name => Diagnostic::new(8, name),
            });
        }
        Ok(())
    }

    fn number(&self, name: &str, least: usize, usual: usize) -> Result<usize, Diagnostic> {
        let read = |text: &str| text.parse().ok().filter(|number| *number >= least);
        self.given(name).map_or(Some(usual), read).ok_or_else(|| Diagnostic::new(6, name))
    }

    fn search(&self) -> Result<String, Fault> {
        let workspace = self.union.workspace();
        let crosswalks = &workspace.crosswalks;
        let text = self.given("query").ok_or_else(|| Diagnostic::new(7, "query"))?;
        let (query, sort) = cql::parse(text, crosswalks.fields())?;
        let schema = schema(crosswalks, self.given("recordSchema").unwrap_or(USUAL_SCHEMA))?;
        let start = self.number("startRecord", 1, 1)?;
        let limit = self.number("maximumRecords", 0, USUAL_RECORDS)?.min(MOST_RECORDS);
        let request = Request {
            sort,
            offset: start - 1,
            limit,
            facet_limit: 0,
            thesaurus: false,
            spelling: false,
            ..Request::new(query.to_string())
        };
        let results = self.union.searcher()?.search(&request)?;
        let total = usize::try_from(results.total).unwrap_or(usize::MAX);

        let mut xml = leaf("numberOfRecords", &total.to_string());
        let items: Vec<Item> = (self.union.store())
            .read(|tx| {
                results.hits.iter().map(|hit| Item::publication(hit).loaded_for(&schema.name, tx)).collect()
            })
            .map_err(IndexError::from)?;
        let records =
            items.iter().zip(start..).map(|(item, position)| match item.render(&workspace, &schema.name) {
                Ok(tree) => self.record(
                    identifier(schema),
                    &crosswalks.write_xml(&tree, &schema.name),
                    Some(position),
                ),
                Err(_) => {
                    let surrogate = self.diagnostic(&Diagnostic::new(67, &schema.name));
                    self.record("info:srw/schema/1/diagnostics-v1.1", &surrogate, Some(position))
                }
            });
        if !results.hits.is_empty() {
            xml += &format!("<sru:records>\n{}</sru:records>", records.collect::<String>());
        }
        if start > total.max(1) && limit > 0 {
            xml += &self.diagnostics(&Diagnostic::new(61, start));
        } else if limit > 0 && start + limit <= total {
            xml += &leaf("nextRecordPosition", &(start + limit).to_string());
        }
        Ok(xml)
    }

    fn record(&self, schema: &str, xml: &str, position: Option<usize>) -> String {
        let is_escaped = self.given(self.escaping()) == Some("string");
        format!(
            "<sru:record>{}{}<sru:recordData>{}</sru:recordData>{}</sru:record>\n",
            leaf("recordSchema", schema),
            leaf(self.escaping(), if is_escaped { "string" } else { "xml" }),
            if is_escaped { xml_text(xml) } else { xml.into() },
            position.map(|position| leaf("recordPosition", &position.to_string())).unwrap_or_default(),
        )
    }

    fn diagnostics(&self, diagnostic: &Diagnostic) -> String {
        format!("<sru:diagnostics>{}</sru:diagnostics>", self.diagnostic(diagnostic))
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> String {
        let namespace = match self.version {
            "2.0" => "http://docs.oasis-open.org/ns/search-ws/diagnostic",
            _ => "http://www.loc.gov/zing/srw/diagnostic/",
        };
        format!(
            "<diagnostic xmlns=\"{namespace}\"><uri>info:srw/diagnostic/1/{}</uri><details>{}</details>\
             <message>{}</message></diagnostic>",
            diagnostic.number,
            xml_text(&diagnostic.details),
            diagnostic.message(),
        )
    }
}

fn schema<'l>(crosswalks: &'l Library, name: &str) -> Result<&'l Schema, Diagnostic> {
    let is_named = |schema: &&Schema| [&*schema.name, short_name(schema), identifier(schema)].contains(&name);
    xml_schemas(crosswalks).into_iter().find(is_named).ok_or_else(|| Diagnostic::new(66, name))
}

fn identifier(schema: &Schema) -> &str {
    let declared = Some(schema.record.description.identifier.as_str()).filter(|it| !it.is_empty());
    declared.or_else(|| schema.roots.first()?.namespace.as_deref()).unwrap_or(&schema.name)
}

/// `dc` for `info:srw/schema/1/dc-v1.1`.
fn short_name(schema: &Schema) -> &str {
    let registered = identifier(schema).strip_prefix("info:srw/schema/1/").and_then(|it| it.split_once("-v"));
    registered.map_or(&schema.name, |(name, _)| name)
}

fn leaf(name: &str, text: &str) -> String {
    format!("<sru:{name}>{}</sru:{name}>", xml_text(text))
}

//! The formats that the union goes out in: one for each schema that a crosswalk leads to from `sheaf`.

use crate::crosswalk::Library;
use crate::model::did_you_mean;
use crate::model::schema::Schema;

pub const JSON_LINES: &str = "jsonl";
/// The schema of citations and the like, which the site uses and does not offer.
pub const PAGE: &str = "page";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Sheaf's own JSON, which needs no crosswalk.
    JsonLines,
    Xml,
    MarcXml,
    Iso2709,
    Csv,
    Json,
    Bibtex,
    Ris,
}

#[derive(Clone, Debug)]
pub struct Format {
    pub name: String,
    pub schema: String,
    pub notation: Notation,
}

#[derive(Debug, thiserror::Error)]
#[error("there is no format `{name}`; {hint}")]
pub struct UnknownFormat {
    name: String,
    hint: String,
}

impl Format {
    pub fn all(crosswalks: &Library) -> Vec<Self> {
        let format =
            |name: &str, schema: &str, notation| Self { name: name.into(), schema: schema.into(), notation };
        let mut formats = vec![format(JSON_LINES, "", Notation::JsonLines)];
        for schema in crosswalks.outputs().into_iter().filter(|schema| *schema != PAGE) {
            formats.push(format(schema, schema, notation(crosswalks, schema)));
            formats.extend((schema == "marc21").then(|| format("iso2709", schema, Notation::Iso2709)));
        }
        formats
    }

    /// By its own name, or by one of its schema's metadata prefixes, such as `marcxml` and `dc`.
    pub fn named(crosswalks: &Library, name: &str) -> Result<Self, UnknownFormat> {
        let formats = Self::all(crosswalks);
        let is_alias = |format: &&Self| {
            crosswalks.schema(&format.schema).is_ok_and(|schema| schema.formats.iter().any(|it| it == name))
        };
        let found =
            formats.iter().find(|format| format.name == name).or_else(|| formats.iter().find(is_alias));
        found.cloned().ok_or_else(|| {
            let name: String = name.chars().take(60).collect();
            UnknownFormat {
                hint: did_you_mean(&name, formats.iter().map(|format| format.name.as_str())),
                name,
            }
        })
    }

    pub fn media_type(&self) -> &'static str {
        match self.notation {
            Notation::JsonLines => "application/jsonl",
            Notation::Xml => "application/xml",
            Notation::MarcXml => "application/marcxml+xml",
            Notation::Iso2709 => "application/marc",
            Notation::Csv => "text/csv; charset=utf-8",
            Notation::Json => "application/json",
            Notation::Bibtex => "application/x-bibtex; charset=utf-8",
            Notation::Ris => "application/x-research-info-systems; charset=utf-8",
        }
    }

    pub fn extension(&self) -> &'static str {
        match self.notation {
            Notation::JsonLines => "jsonl",
            Notation::Xml | Notation::MarcXml => "xml",
            Notation::Iso2709 => "mrc",
            Notation::Csv => "csv",
            Notation::Json => "json",
            Notation::Bibtex => "bib",
            Notation::Ris => "ris",
        }
    }
}

/// The schemas that OAI-PMH and SRU can carry.
pub fn xml_schemas(crosswalks: &Library) -> Vec<&Schema> {
    let formats = Format::all(crosswalks).into_iter();
    let xml = formats.filter(|format| matches!(format.notation, Notation::Xml | Notation::MarcXml));
    xml.filter_map(|format| crosswalks.schema(&format.schema).ok()).collect()
}

/// A schema is written as the nearest one that it extends is read.
fn notation(crosswalks: &Library, schema: &str) -> Notation {
    let mut ancestry =
        std::iter::successors(Some(schema), |name| crosswalks.schema(name).ok()?.parent.as_deref());
    let known = ancestry.find_map(|name| match name {
        "marc21" | "unimarc" => Some(Notation::MarcXml),
        "row" => Some(Notation::Csv),
        "object" => Some(Notation::Json),
        "bibtex" => Some(Notation::Bibtex),
        "ris" => Some(Notation::Ris),
        _ => None,
    });
    known.unwrap_or(Notation::Xml)
}

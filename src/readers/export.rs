//! A list as a file in any of the union's formats.

use std::io::Write;

use serde::Serialize;

use super::import::{own_description, own_fields};
use super::{Result, bibtex_files, lists, locate, read};
use crate::accounts::User;
use crate::export::{Document, ExportError, Format, Item, Notation};
use crate::model::{Original, PublicationId, Record, Syntax};
use crate::union::Union;

/// An entry in JSON Lines.
#[derive(Serialize)]
struct Line<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    publication: Option<PublicationId>,
    #[serde(flatten)]
    record: &'a Record,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    own_fields: &'a [(String, String)],
}

/// In the format that it came in, the owner gets an imported entry back as it was written, with its key.
pub fn list(union: &Union, viewer: Option<&User>, key: i64, format: Format) -> Result<Vec<u8>> {
    let workspace = union.workspace();
    let syntax = match format.notation {
        Notation::Bibtex => Some(Syntax::Bibtex),
        Notation::Ris => Some(Syntax::Ris),
        _ => None,
    };
    let mut document = Document::begin(workspace.clone(), format, Vec::new()).map_err(ExportError::from)?;
    read(union.store(), |tx| {
        let list = lists::find(tx, viewer, key)?;
        let mut items = lists::items(tx, &list)?;
        if syntax == Some(Syntax::Bibtex) {
            document.out.extend(bibtex_files::write(&tx.bibtex_files(&list)?, &mut items).bytes());
        }
        for item in items {
            let written = match &item.original {
                Some(original) if Some(original.syntax) == syntax => {
                    document.out.write_all(as_written(original).as_bytes()).map_err(ExportError::from)
                }
                original => {
                    let own =
                        original.as_ref().map(|it| own_fields(&workspace.crosswalks, it)).unwrap_or_default();
                    let located = locate(tx, &item.reference)?;
                    let as_written =
                        original.as_ref().and_then(|it| own_description(&workspace.crosswalks, it));
                    let joined = as_written.and_then(|it| with_own_words(located.record(), it));
                    let record = joined.as_ref().unwrap_or(located.record());
                    let line = Line { publication: located.id(), record, own_fields: &own };
                    let exported = match (located.publication(), &joined) {
                        (Some(publication), None) => Item::publication(publication),
                        (held, _) => Item::described(
                            held.map_or_else(|| format!("r{}", item.key), |it| it.id.to_string()),
                            record,
                        ),
                    };
                    let notes: Vec<_> = own.iter().map(|(name, value)| format!("{name}: {value}")).collect();
                    document.add(tx, exported, &line, &notes)
                }
            };
            written?;
        }
        Ok(())
    })?;
    let losses = document.end().map_err(ExportError::from)?;
    losses.examples.iter().for_each(|loss| tracing::warn!("in the export of a list, {loss}"));
    Ok(document.out)
}

/// The union's description with the reader's abstract and keywords, if they add anything.
fn with_own_words(held: &Record, own: Record) -> Option<Record> {
    let keywords =
        Vec::from_iter(own.subjects.into_iter().filter(|keyword| !held.subjects.contains(keyword)));
    let summary = Some(own.summary).filter(|summary| !summary.is_empty() && *summary != held.summary);
    (summary.is_some() || !keywords.is_empty()).then(|| Record {
        summary: summary.unwrap_or_else(|| held.summary.clone()),
        subjects: [held.subjects.clone(), keywords].concat(),
        ..held.clone()
    })
}

/// Some programs know the end of a RIS entry only by its exact last line, which a file may have lacked.
fn as_written(original: &Original) -> String {
    let text = String::from_utf8_lossy(&original.bytes);
    let line_end = if text.contains('\r') { "\r\n" } else { "\n" };
    if original.syntax != Syntax::Ris {
        return [&text, line_end, line_end].concat();
    }
    let is_end = |line: &str| line.trim_matches(|c: char| !c.is_alphanumeric()) == "ER";
    let fields =
        text.rsplit_once(['\r', '\n']).filter(|(_, last)| is_end(last)).map_or(&*text, |(fields, _)| fields);
    [fields.trim_end(), line_end, "ER  - ", line_end, line_end].concat()
}

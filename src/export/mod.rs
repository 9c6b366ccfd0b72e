//! Streams the union's publications or records out, from one unchanging view of the store.

use std::io::{self, Write};

use serde::Serialize;

use crate::crosswalk::{Library, Untranslatable};
use crate::model::{PublicationId, Record, WorkId};
use crate::store::{RecordKey, StoreError, Transaction};
use crate::union::Union;

const BATCH: usize = 1000;
const JSON_LINES: &str = "jsonl";

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("cannot write the export: {0}")]
    Write(#[from] io::Error),
    #[error("{id}: {cause}")]
    Render { id: String, cause: Untranslatable },
}

/// One catalog's record, as it stands in JSON.
#[derive(Serialize)]
struct RecordLine<'a> {
    catalog: &'a str,
    id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    publication: Option<PublicationId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    work: Option<WorkId>,
    #[serde(flatten)]
    record: &'a Record,
}

/// JSON Lines, and each schema that a crosswalk leads to from `sheaf`.
pub fn formats(crosswalks: &Library) -> Vec<&str> {
    [JSON_LINES].into_iter().chain(crosswalks.outputs()).collect()
}

pub fn export(
    union: &Union,
    format: &str,
    each_record: bool,
    out: &mut dyn Write,
) -> Result<(), ExportError> {
    let workspace = union.workspace();
    let mut writer =
        Writer { crosswalks: &workspace.crosswalks, schema: (format != JSON_LINES).then_some(format), out };
    if writer.schema.is_some() {
        writeln!(writer.out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<records>")?;
    }
    union.store().read(|tx| Ok(if each_record { writer.records(tx) } else { writer.publications(tx) }))??;
    if writer.schema.is_some() {
        writeln!(writer.out, "</records>")?;
    }
    Ok(writer.out.flush()?)
}

struct Writer<'a> {
    crosswalks: &'a Library,
    schema: Option<&'a str>,
    out: &'a mut dyn Write,
}

impl Writer<'_> {
    fn records(&mut self, tx: &Transaction) -> Result<(), ExportError> {
        let mut after = RecordKey(0);
        while let batch @ [.., last] = &tx.records_after(after, BATCH)?[..] {
            let placements = tx.placements(&batch.iter().map(|stored| stored.key).collect::<Vec<_>>())?;
            for (stored, placement) in batch.iter().zip(placements) {
                let (publication, work) =
                    placement.map(|placement| (placement.publication, placement.work)).unzip();
                let line = RecordLine {
                    catalog: &stored.catalog,
                    id: &stored.id,
                    publication,
                    work,
                    record: &stored.record,
                };
                self.write(&line, &stored.record, &stored.id)?;
            }
            after = last.key;
        }
        Ok(())
    }

    fn publications(&mut self, tx: &Transaction) -> Result<(), ExportError> {
        let mut after = 0;
        while let changes @ [.., last] = &tx.publication_changes(after, BATCH)?[..] {
            for publication in tx.publications(&changes.iter().map(|change| change.id).collect::<Vec<_>>())? {
                self.write(&publication, &publication.merged, &publication.id)?;
            }
            after = last.sequence;
        }
        Ok(())
    }

    fn write(
        &mut self,
        json: &impl Serialize,
        record: &Record,
        id: &dyn std::fmt::Display,
    ) -> Result<(), ExportError> {
        let Some(schema) = self.schema else {
            serde_json::to_writer(&mut *self.out, json).map_err(io::Error::from)?;
            return Ok(writeln!(self.out)?);
        };
        let tree = self
            .crosswalks
            .render(record, schema)
            .map_err(|cause| ExportError::Render { id: id.to_string(), cause })?;
        Ok(writeln!(self.out, "{}", self.crosswalks.write_xml(&tree, schema))?)
    }
}

//! Gives a member its own records back, each as it came.

use std::io::Write;

use super::{BATCH, ExportError};
use crate::formats::marc::MARC21;
use crate::formats::write::XML_DECLARATION;
use crate::formats::{self, ReadOptions};
use crate::model::{Original, Syntax};
use crate::store::{CatalogKey, RecordKey, Store};

/// Writes the originals in `syntax`, or else in that of the first. Gives the other syntaxes that it met, with
/// the number of records in each.
pub fn export_originals(
    store: &Store,
    catalog: CatalogKey,
    syntax: Option<Syntax>,
    out: &mut dyn Write,
) -> Result<Vec<(Syntax, u64)>, ExportError> {
    let mut file = OriginalsFile { out, syntax, ending: None, header: Vec::new() };
    let mut others: Vec<(Syntax, u64)> = Vec::new();
    let mut after = RecordKey(0);
    while let batch @ [.., (last, _)] = &store.read(|tx| tx.given_after(catalog, after, BATCH))?[..] {
        for (_, original) in batch {
            if *file.syntax.get_or_insert(original.syntax) == original.syntax {
                file.add(original)?;
            } else if let Some((_, count)) = others.iter_mut().find(|(it, _)| *it == original.syntax) {
                *count += 1;
            } else {
                others.push((original.syntax, 1));
            }
        }
        after = *last;
    }
    file.out.write_all(file.ending.unwrap_or_default().as_bytes())?;
    file.out.flush()?;
    Ok(others)
}

struct OriginalsFile<'a> {
    out: &'a mut dyn Write,
    syntax: Option<Syntax>,
    /// Closes the element around XML records, once that is open.
    ending: Option<&'static str>,
    /// A spreadsheet's last header. Each stored row has its own copy.
    header: Vec<u8>,
}

impl OriginalsFile<'_> {
    fn add(&mut self, original: &Original) -> std::io::Result<()> {
        let bytes = original.bytes.as_slice();
        match original.syntax {
            Syntax::Iso2709 => self.out.write_all(bytes),
            Syntax::Json => self.line(bytes, "\n"),
            Syntax::Ris | Syntax::Tagged | Syntax::Bibtex => self.line(bytes, "\n\n"),
            Syntax::Csv => {
                let (header, row) = formats::header_and_row(bytes);
                if header != self.header {
                    self.out.write_all(header)?;
                    self.header = header.to_vec();
                }
                self.line(row, "\n")
            }
            Syntax::Xml => {
                if self.ending.is_none() {
                    let tree = formats::read(original, &ReadOptions::default());
                    let (start, end) = match tree.is_ok_and(|tree| formats::marc::is_marc(&tree)) {
                        true => (format!("<collection xmlns=\"{MARC21}\">"), "</collection>\n"),
                        false => ("<records>".to_owned(), "</records>\n"),
                    };
                    writeln!(self.out, "{XML_DECLARATION}{start}")?;
                    self.ending = Some(end);
                }
                self.line(&formats::xml::as_element(bytes), "\n")
            }
        }
    }

    fn line(&mut self, bytes: &[u8], end: &str) -> std::io::Result<()> {
        self.out.write_all(bytes).and_then(|()| self.out.write_all(end.as_bytes()))
    }
}

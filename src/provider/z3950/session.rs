//! One client's results, and the answers to its requests.

use std::collections::VecDeque;

use super::bib1;
use crate::export::Item;
use crate::formats::write;
use crate::formats::z3950::{
    Diagnostic, PREFERRED_SIZE, Record, RecordSyntax, Request, Response, Rpn, ScanTerm, Term,
};
use crate::model::PublicationId;
use crate::query;
use crate::search::IndexError;
use crate::union::Union;

const DATABASE: &str = "Default";
const SCHEMA: &str = "marc21";
/// An older result makes room for a new one.
const MOST_RESULTS: usize = 10;
/// The first hits are fixed when they are found, so a harvest cannot shift them between pages.
const HITS_KEPT: usize = query::Request::MOST_HITS;
const MOST_RECORDS: u64 = 200;
const MOST_TERMS: u64 = 200;

pub struct Session<'a> {
    union: &'a Union,
    message_size: usize,
    results: VecDeque<Hits>,
}

struct Hits {
    name: String,
    request: query::Request,
    count: u64,
    first: Vec<PublicationId>,
}

impl<'a> Session<'a> {
    pub fn new(union: &'a Union) -> Self {
        Self { union, message_size: PREFERRED_SIZE, results: VecDeque::new() }
    }

    /// `None` when the client has finished.
    pub fn answer(&mut self, request: Request) -> Option<Response> {
        Some(match request {
            Request::Init { message_size } => {
                self.message_size = message_size.min(PREFERRED_SIZE);
                Response::Init { is_accepted: true, message_size: self.message_size }
            }
            Request::Search { databases, result, query, bounds, syntax } => match self
                .search(&databases, &result, query)
            {
                Ok(hits) => {
                    let records = match bounds.records_for(hits) {
                        0 => Ok(Vec::new()),
                        count => self.present(&result, 1, count, syntax),
                    };
                    Response::Search { hits, is_partial: false, records }
                }
                Err(diagnostic) => Response::Search { hits: 0, is_partial: false, records: Err(diagnostic) },
            },
            Request::Present { result, start, count, syntax } => {
                let records = self.present(&result, start, count, syntax);
                Response::Present {
                    start,
                    is_cut: records.as_ref().is_ok_and(|it| (it.len() as u64) < count),
                    records,
                }
            }
            Request::Scan { term, count, position } => {
                match term.and_then(|term| self.scan(&term, count, position)) {
                    Ok((position, terms)) => {
                        Response::Scan { position, is_cut: (terms.len() as u64) < count, terms: Ok(terms) }
                    }
                    Err(diagnostic) => Response::Scan { position: 0, is_cut: false, terms: Err(diagnostic) },
                }
            }
            Request::Close => return None,
        })
    }

    fn search(
        &mut self,
        databases: &[String],
        name: &str,
        rpn: Result<Rpn, Diagnostic>,
    ) -> Result<u64, Diagnostic> {
        self.results.retain(|result| result.name != name);
        if let Some(unknown) = databases.iter().find(|it| !it.eq_ignore_ascii_case(DATABASE)) {
            return Err(Diagnostic::new(235, unknown));
        }
        let text = bib1::query(&rpn?)?.to_string();
        let request = query::Request {
            limit: HITS_KEPT,
            facet_limit: 0,
            thesaurus: false,
            spelling: false,
            ..query::Request::new(text)
        };
        let (count, first) = self.union.searcher()?.page_of_ids(&request)?;
        self.results.truncate(MOST_RESULTS - 1);
        self.results.push_front(Hits { name: name.to_owned(), request, count, first });
        Ok(count)
    }

    fn present(
        &self,
        name: &str,
        start: u64,
        count: u64,
        syntax: Result<RecordSyntax, Diagnostic>,
    ) -> Result<Vec<Record>, Diagnostic> {
        let hits = self
            .results
            .iter()
            .find(|result| result.name == name)
            .ok_or_else(|| Diagnostic::new(30, name))?;
        let syntax = match syntax? {
            RecordSyntax::Xml => RecordSyntax::Xml,
            // Its 852 fields say who holds it.
            RecordSyntax::Marc21 | RecordSyntax::Opac => RecordSyntax::Marc21,
            RecordSyntax::Unimarc => return Err(Diagnostic::new(239, "1.2.840.10003.5.10")),
        };
        if !(1..=hits.count).contains(&start) {
            return Err(Diagnostic::new(13, start));
        }
        let (offset, limit) =
            (start as usize - 1, count.min(MOST_RECORDS).min(hits.count - start + 1) as usize);
        let ids = match hits.first.get(offset..offset + limit) {
            Some(ids) => ids.to_vec(),
            None => {
                self.union
                    .searcher()?
                    .page_of_ids(&query::Request { offset, limit, ..hits.request.clone() })?
                    .1
            }
        };
        let (mut records, mut size) = (Vec::new(), 0);
        for id in ids {
            let bytes = self.record(id, syntax);
            size += bytes.as_ref().map_or(0, Vec::len);
            if size > self.message_size && !records.is_empty() {
                break;
            }
            records.push(Record::new(syntax, bytes));
        }
        Ok(records)
    }

    fn record(&self, id: PublicationId, syntax: RecordSyntax) -> Result<Vec<u8>, Diagnostic> {
        let workspace = self.union.workspace();
        let rendered = self.union.store().read(|tx| {
            let Some(publication) = tx.publications(&[id])?.pop() else { return Ok(None) };
            Ok(Some(Item::publication(&publication).loaded_for(SCHEMA, tx)?.render(&workspace, SCHEMA)))
        });
        let deleted = || Diagnostic::new(1028, id);
        let tree =
            rendered.map_err(IndexError::from)?.ok_or_else(deleted)?.map_err(|_| Diagnostic::new(238, id))?;
        Ok(match syntax {
            RecordSyntax::Xml => workspace.crosswalks.write_xml(&tree, SCHEMA).into_bytes(),
            _ => write::iso2709(tree.root()).0.into_bytes(),
        })
    }

    /// The headings around a term, with the term's position among them.
    fn scan(&self, term: &Term, count: u64, position: u64) -> Result<(u64, Vec<ScanTerm>), Diagnostic> {
        let (list, searcher, count) =
            (bib1::list(term)?, self.union.searcher()?, count.min(MOST_TERMS) as usize);
        let wanted_before = (position.saturating_sub(1) as usize).min(count);
        let from_term = searcher.browse(list, &term.text, count + 1)?.headings;
        let mut headings =
            match searcher.browse(list, &term.text, wanted_before)?.previous.filter(|_| wanted_before > 0) {
                Some(earlier) => searcher.browse(list, &earlier, wanted_before)?.headings,
                None => Vec::new(),
            };
        headings.retain(|heading| !from_term.contains(heading));
        let before = headings.len() as u64;
        // Position 0 asks for what follows the term.
        headings.extend(from_term.into_iter().skip(usize::from(position == 0)));
        let terms = headings
            .into_iter()
            .take(count)
            .map(|heading| ScanTerm { text: heading.value, count: heading.count });
        Ok((if position == 0 { 0 } else { before + 1 }, terms.collect()))
    }
}

impl From<IndexError> for Diagnostic {
    fn from(error: IndexError) -> Self {
        match error {
            IndexError::Refused(refusal) => Self::new(3, refusal),
            error => {
                tracing::error!("{error}");
                Self::new(2, "the catalog cannot be searched just now")
            }
        }
    }
}

//! `sheaf search`.

use std::io::{self, Write};
use std::path::Path;

use super::hits::print;
use super::{Outcome, Usage};
use crate::model::did_you_mean;
use crate::query::{Facet, Request};
use crate::search::IndexError;

/// Search the union catalog
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sheaf search pride and prejudice
  sheaf search 'author:austen year:1800-1820' --sort oldest
  sheaf search whales --filter type=book --filter language=eng --json")]
pub struct Args {
    /// What a patron would type; nothing matches everything
    query: Vec<String>,
    /// Print the hits and facets as JSON
    #[arg(long)]
    json: bool,
    /// How many hits to print
    #[arg(long, default_value_t = 10, value_name = "N")]
    limit: usize,
    /// How many hits to skip
    #[arg(long, default_value_t = 0, value_name = "N")]
    offset: usize,
    /// relevance, newest, oldest, title, author or added
    #[arg(long, default_value = "relevance", value_name = "ORDER")]
    sort: String,
    /// Keep the hits with this value of a facet, or with `year=1990-1999`; may be repeated
    #[arg(long, value_name = "FACET=VALUE")]
    filter: Vec<String>,
    /// Search within a collection
    #[arg(long, value_name = "NAME")]
    collection: Option<String>,
    /// Do not widen the query with the thesauri
    #[arg(long)]
    no_thesaurus: bool,
    /// Match the words exactly: no correction, near matches or search by meaning
    #[arg(long)]
    no_spelling: bool,
    /// Also ask the WebPAC, SRU and Z39.50 members now
    #[arg(long, conflicts_with = "offset")]
    live: bool,
}

impl Args {
    fn request(&self) -> Result<Request, Usage> {
        let mut request = Request {
            limit: self.limit,
            offset: self.offset,
            collection: self.collection.clone(),
            facet_limit: if self.json { Request::default().facet_limit } else { 0 },
            thesaurus: !self.no_thesaurus,
            spelling: !self.no_spelling,
            ..Request::new(self.query.join(" "))
        };
        let mut set =
            |name: &str, value: &str| request.set(name, value).map_err(|refusal| Usage(refusal.to_string()));
        set("sort", &self.sort)?;
        for filter in &self.filter {
            let Some((name, value)) = filter.split_once('=') else {
                return Err(Usage(format!("the filter `{filter}` has no value; write it as in `type=book`")));
            };
            if name != "year" && Facet::from_parameter(name).is_none() {
                let facets = Facet::COUNTED.map(|facet| facet.parameter());
                let others = ["year", "facet.genre", "extra.NAME"];
                let hint = did_you_mean(name, facets.iter().map(String::as_str).chain(others));
                return Err(Usage(format!("there is no facet `{name}`: {hint}")));
            }
            set(name, value)?;
        }
        Ok(request)
    }
}

pub fn run(root: &Path, args: Args) -> anyhow::Result<Outcome> {
    let request = args.request()?;
    let union = super::open_upgraded(root)?;
    let results = match union.searcher()?.search(&request) {
        Err(IndexError::Refused(refusal)) => return Err(Usage(refusal.to_string()).into()),
        results => results?,
    };
    if args.live {
        return super::live::run(&union, &request, results, args.json);
    }
    let mut out = io::BufWriter::new(io::stdout().lock());
    if args.json {
        serde_json::to_writer(&mut out, &results)?;
        writeln!(out)?;
    } else {
        print(&mut out, &results, request.offset)?;
    }
    out.flush()?;
    if results.total == 0 && !args.json && !union.store().read(|tx| tx.has_publications())? {
        eprintln!("The union catalog is empty; `sheaf harvest` fills it.");
    }
    Ok(Outcome::Done)
}

//! `sheaf search --live`.

use std::io::{self, Write};

use super::hits::{print, print_hit};
use super::terminal::plain;
use super::{Outcome, Usage};
use crate::live::{self, Live, LiveQuery, Report, State};
use crate::query::{Field, Request, Results};
use crate::union::Union;

/// Adds the members' answers to the union's own `results`.
pub fn run(union: &Union, request: &Request, results: Results, json: bool) -> anyhow::Result<Outcome> {
    let corrected = results.correction.as_ref().map(|correction| correction.corrected.as_str());
    let live_query = Live::default()
        .search(&union.workspace(), request, corrected)
        .map_err(|refusal| Usage(refusal.to_string()))?;
    let mut out = io::stdout().lock();
    if !json {
        print(&mut out, &results, request.offset)?;
    }
    let (mut told, mut printed) = (Vec::new(), Vec::new());
    let (reports, hits) = loop {
        let waiting = live_query.waiting();
        let reports = live_query.reports();
        let hits = live::merge(union, results.hits.clone(), &reports)?;
        for report in reports.iter().filter(|report| report.answer.state != State::Asking) {
            if told.contains(&report.catalog) {
                continue;
            }
            told.push(report.catalog.clone());
            eprintln!("{}: {}", report.catalog, plain(&standing(report)));
            // A hit is printed again when a later member turns out to hold it too.
            for hit in hits.iter().filter(|hit| !json && hit.has_new_holder && !printed.contains(*hit)) {
                print_hit(&mut out, "live", &hit.to_publication())?;
            }
            printed.clone_from(&hits);
        }
        if waiting == 0 {
            break (reports, hits);
        }
        while live_query.waiting() == waiting {
            std::thread::sleep(LiveQuery::POLL_INTERVAL);
        }
    };
    if reports.is_empty() {
        eprintln!(
            "no member was asked: that takes words to search for, no filter but library or year, and a [webpac.search], [api], [sru] or [z3950] catalog"
        );
    }
    if json {
        let mut answer = serde_json::to_value(&results)?;
        answer["total"] =
            (results.total + hits.iter().filter(|hit| hit.publication.is_none()).count() as u64).into();
        answer["hits"] = serde_json::to_value(&hits)?;
        answer["live"] = serde_json::to_value(&reports)?;
        writeln!(out, "{answer}")?;
    }
    Ok(Outcome::Done)
}

fn standing(Report { searched_as, answer, .. }: &Report) -> String {
    let mut text = answer.state.name().to_owned();
    if answer.state == State::Answered {
        text += &format!(" with {}{}", answer.records.len(), if answer.more { " and has more" } else { "" });
    }
    for (field, term) in searched_as {
        text +=
            &format!(" ({field} searched as {})", if term == Field::Any.name() { "any word" } else { term });
    }
    answer.problem.iter().fold(text, |text, problem| format!("{text}: {problem}"))
}

//! Explanations and decisions as text and as JSON.

use std::fmt::Display;

use chrono::{DateTime, SecondsFormat};
use serde_json::{Value, json};

use crate::cli::terminal::plain;
use crate::matcher::{Explanation, Reason, Receipt};
use crate::matching::{Finding, MERGE_AT, Weight};
use crate::model::{Provenance, Publication, Record, Source};
use crate::store::publications::{Decision, NamedRecord, Ruling};

pub fn explanation(explanation: &Explanation) -> String {
    let mut lines = Vec::new();
    for (stored, publication) in explanation.records.iter().zip(explanation.publications) {
        let place = publication.map_or("hidden".to_owned(), |id| format!("in {id}"));
        lines.push(format!("{}:{} ({place})", stored.catalog, stored.id));
        lines.push(format!("  {}", citation(&stored.record)));
    }
    lines.extend(explanation.evidence.findings.iter().map(|finding| match finding.weight() {
        Weight::Points(points) => format!("{points:>+6}  {finding}"),
        Weight::Veto => format!("  veto  {finding}"),
    }));
    lines.push(conclusion(explanation));
    printable(&lines)
}

fn citation(record: &Record) -> String {
    let Record { title, edition, publisher, extent, series, carrier, container, .. } = record;
    let name = record.contributors.first().map(|first| first.name.clone()).unwrap_or_default();
    let year = record.year.map(|year| year.to_string()).unwrap_or_default();
    let parts = [
        title,
        &name,
        edition,
        publisher,
        &year,
        extent,
        series,
        &container.title,
        &container.volume,
        &container.pages,
        carrier,
    ];
    listed(parts.iter().filter(|part| !part.is_empty()), " | ")
}

fn conclusion(explanation: &Explanation) -> String {
    let score = explanation.evidence.score();
    let why = match explanation.reason {
        Reason::Matched => format!("{score} points, and {MERGE_AT} are enough"),
        Reason::ThroughOthers => {
            "not on this evidence, but through other records of the publication".to_owned()
        }
        Reason::MergedByStaff(number) => format!("by decision {number}"),
        Reason::KeptApartByStaff(number) => format!("kept apart by decision {number}"),
        Reason::Hidden(number) => format!("hidden by decision {number}"),
        Reason::Vetoed => "a veto outweighs any number of points".to_owned(),
        Reason::TooLittleEvidence => format!("{score} points, and {MERGE_AT} are needed"),
        Reason::Strict => format!(
            "{score} points would do, but a strictly matched catalog needs a shared number and no difference"
        ),
        Reason::NeverCompared => {
            format!("{score} points would do, but they share no key rare enough to have them compared")
        }
        Reason::Ambiguous => format!(
            "{score} points would do, but one of them is in, or fits as well into, a publication that \
             conflicts with the other"
        ),
    };
    format!("{}: {why}.", if explanation.is_merged() { "Merged" } else { "Not merged" })
}

pub fn explanation_json(explanation: &Explanation) -> Value {
    let records = explanation.records.iter().zip(explanation.publications).map(|(stored, publication)| {
        json!({ "catalog": stored.catalog, "id": stored.id, "publication": publication, "title": stored.record.title })
    });
    let finding = |finding: &Finding| match finding.weight() {
        Weight::Points(points) => {
            json!({ "field": finding.field(), "text": finding.to_string(), "points": points })
        }
        Weight::Veto => json!({ "field": finding.field(), "text": finding.to_string(), "veto": true }),
    };
    let (reason, decision) = match explanation.reason {
        Reason::Matched => ("matched", None),
        Reason::ThroughOthers => ("through-others", None),
        Reason::MergedByStaff(number) => ("merged-by-staff", Some(number)),
        Reason::KeptApartByStaff(number) => ("kept-apart", Some(number)),
        Reason::Hidden(number) => ("hidden", Some(number)),
        Reason::Vetoed => ("veto", None),
        Reason::TooLittleEvidence => ("too-little-evidence", None),
        Reason::Strict => ("strict", None),
        Reason::NeverCompared => ("never-compared", None),
        Reason::Ambiguous => ("ambiguous", None),
    };
    json!({
        "records": records.collect::<Vec<_>>(),
        "merged": explanation.is_merged(),
        "reason": reason,
        "decision": decision,
        "score": explanation.evidence.score(),
        "findings": explanation.evidence.findings.iter().map(finding).collect::<Vec<_>>(),
    })
}

pub fn sources(publication: &Publication) -> String {
    let mut lines = vec![format!("{} (work {})", publication.id, publication.work)];
    for member in &publication.members {
        lines.push(format!("  {}:{}  {}", member.catalog, member.id, citation(&member.record)));
    }
    for Provenance { field, source } in &publication.provenance {
        lines.push(format!("{field:>14}  from {}", givers(publication, source).join(", ")));
    }
    printable(&lines)
}

pub fn sources_json(publication: &Publication) -> Value {
    let mut value = json!(publication);
    let sources =
        publication.provenance.iter().map(|it| (it.field.as_str(), givers(publication, &it.source)));
    value["sources"] = sources.collect();
    value
}

fn givers(publication: &Publication, source: &Source) -> Vec<String> {
    let Source::Members(positions) = source else { return vec!["staff".to_owned()] };
    let members = positions.iter().filter_map(|&at| publication.members.get(at));
    members.map(|member| format!("{}:{}", member.catalog, member.id)).collect()
}

pub fn queue(pairs: &[Explanation], total: usize) -> String {
    if total == 0 {
        return "Nothing awaits review.".to_owned();
    }
    let advice = format!(
        "Showing {} of {total}. Settle a pair with `sheaf duplicates merge` or `sheaf duplicates keep-apart`.",
        pairs.len()
    );
    listed(pairs.iter().map(explanation).chain([advice]), "\n\n")
}

pub fn receipt(verb: &str, Receipt { number, ruling, publications }: &Receipt) -> String {
    let mut lines = vec![format!("{verb} decision {number}: {}", summary(ruling))];
    if !publications.is_empty() {
        lines.push(format!("See {}.", listed(publications, " and ")));
    }
    printable(&lines)
}

/// Each decision comes with what it names that has gone.
pub fn decisions(decisions: &[(Decision, Vec<String>)]) -> String {
    if decisions.is_empty() {
        return "No decision is in force.".to_owned();
    }
    let line = |(decision, gone): &(Decision, Vec<String>)| {
        let gone = if gone.is_empty() { String::new() } else { format!("(gone: {})", gone.join(", ")) };
        let Decision { number, ruling, made_by, note, made_at, undone_at } = decision;
        let undone = undone_at.map(|at| format!("undone {}", time(at))).unwrap_or_default();
        let parts = [&time(*made_at), made_by, &summary(ruling), &gone, note, &undone];
        format!("{number:>4}  {}", listed(parts.iter().filter(|part| !part.is_empty()), "  "))
    };
    printable(&decisions.iter().map(line).collect::<Vec<_>>())
}

fn summary(ruling: &Ruling) -> String {
    match ruling {
        Ruling::Merge(records) => format!("merge {}", listed(records, ", ")),
        Ruling::KeepApart([these, those]) => {
            format!("keep {} apart from {}", listed(these, ", "), listed(those, ", "))
        }
        Ruling::Link(records, _) => format!("link the works of {}", listed(records, ", ")),
        Ruling::Unlink(records) => format!("take {} out of its work", listed(records, ", ")),
        Ruling::Hide(records) => format!("hide {}", listed(records, ", ")),
        Ruling::Override(id, value) => {
            format!("set the {} of {id} to \"{}\"", value.field(), value.values().join("\", \""))
        }
    }
}

pub fn decision_json((decision, gone): &(Decision, Vec<String>)) -> Value {
    let side = |records: &[NamedRecord]| -> Value {
        records.iter().map(|record| json!({ "catalog": record.catalog, "id": record.id })).collect()
    };
    let mut value = json!({
        "number": decision.number,
        "kind": decision.ruling.kind(),
        "by": decision.made_by,
        "note": decision.note,
        "made": time(decision.made_at),
        "gone": gone,
        "undone": decision.undone_at.map(time),
    });
    match &decision.ruling {
        Ruling::Merge(records)
        | Ruling::Hide(records)
        | Ruling::Link(records, _)
        | Ruling::Unlink(records) => value["records"] = side(records),
        Ruling::KeepApart([these, those]) => {
            (value["records"], value["apart_from"]) = (side(these), side(those))
        }
        Ruling::Override(id, new) => {
            value["publication"] = json!(id);
            (value["field"], value["values"]) = (json!(new.field()), json!(new.values()));
        }
    }
    value
}

fn time(seconds: i64) -> String {
    DateTime::from_timestamp(seconds, 0).unwrap_or_default().to_rfc3339_opts(SecondsFormat::Secs, true)
}

fn listed(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn printable(lines: &[String]) -> String {
    listed(lines.iter().map(|line| plain(line)), "\n")
}

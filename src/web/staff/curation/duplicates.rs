//! Duplicate review: the pairs that nearly merged, any other pair, and the decisions in force.

use minijinja::value::Serde;
use minijinja::{Value, context};
use url::form_urlencoded;

use crate::matcher::{self, Explanation, Reason, Receipt, Request, RequestError, Subject};
use crate::matching::{Finding, MERGE_AT, Weight};
use crate::query;
use crate::store::publications::{Decision, Ruling};
use crate::store::{self, Transaction};
use crate::web::advice::without_commands;
use crate::web::staff::StaffRequest;
use crate::web::{Answer, Failure};

const PATH: &str = "/staff/duplicates";
const PAIRS: usize = 10;
const DECISIONS: usize = 25;
const RECORDS_NAMED: usize = 8;

pub fn page(req: &StaffRequest) -> Answer {
    let number = |name| req.parameter(name).and_then(|text| text.parse::<u16>().ok()).map_or(0, usize::from);
    let (skipped, older) = (number("skip"), number("older"));
    let picked = form_urlencoded::parse(req.query.as_bytes()).filter(|pair| pair.0 == "pick");
    let picked: Vec<Subject> = picked.filter_map(|pair| pair.1.parse().ok()).collect();
    let (pairs, waiting, problem) = match &picked[..] {
        [a, b] => match matcher::explain(req.store(), a, b) {
            Ok(pair) => (vec![pair], None, None),
            Err(RequestError::Store(error)) => return Err(error.into()),
            Err(error) => (Vec::new(), None, Some(refusal(req, &error))),
        },
        others => {
            let queue = matcher::review(req.store(), skipped + PAIRS)?;
            let problem = (!others.is_empty()).then(|| req.text("duplicates.pick_two", &[]));
            (queue.pairs.into_iter().skip(skipped).collect(), Some(queue.total), problem)
        }
    };
    let mut decisions = req.store().read(|tx| tx.decisions())?;
    decisions.retain(Decision::is_in_force);
    let words = req.parameter("q").unwrap_or_default();
    let context = context! {
        pairs => pairs.iter().map(|it| pair(req, it)).collect::<Value>(),
        waiting,
        skipped,
        back => skipped.saturating_sub(PAIRS),
        is_working => req.parameter("skip").is_some(),
        problem,
        skip => Some(skipped + PAIRS).filter(|&next| waiting.is_some_and(|total| next < total)),
        older => Some(older + DECISIONS).filter(|&next| next < decisions.len()),
        decisions => req.store().read(|tx| decisions.iter().rev().skip(older).take(DECISIONS).map(|it| decision(tx, it)).collect::<store::Result<Value>>())?,
        found => found(req, &words)?,
        words,
    };
    req.page("staff/curation/duplicates.html", context)
}

fn found(req: &StaffRequest, words: &str) -> Result<Value, Failure> {
    if words.trim().is_empty() {
        return Ok(Value::from(()));
    }
    let request = query::Request { q: words.to_owned(), limit: PAIRS, facet_limit: 0, ..Default::default() };
    Ok(Serde(req.union().searcher()?.search(&request)?.hits).into())
}

fn pair(req: &StaffRequest, pair: &Explanation) -> Value {
    let sides = pair.records.iter().zip(pair.publications).map(|(stored, publication)| {
        let publication = publication.map(|id| id.to_string());
        context! { catalog => stored.catalog.as_str(), id => stored.id.as_str(), title => stored.record.title.as_str(), publication }
    });
    let finding = |finding: &Finding| {
        let translated = req.workspace.locales.text(&req.language, &format!("findings.{finding:?}"), None);
        let points = if let Weight::Points(points) = finding.weight() { Some(points) } else { None };
        context! { text => translated.map_or_else(|| finding.to_string(), str::to_owned), points }
    };
    let reason = match pair.reason {
        Reason::Matched => "matched",
        Reason::ThroughOthers => "through_others",
        Reason::MergedByStaff(_) => "merged_by_staff",
        Reason::KeptApartByStaff(_) => "kept_apart",
        Reason::Hidden(_) => "hidden",
        Reason::Vetoed => "vetoed",
        Reason::TooLittleEvidence => "too_little",
        Reason::Strict => "strict",
        Reason::NeverCompared => "never_compared",
        Reason::Ambiguous => "ambiguous",
    };
    let [this, that] = &pair.records;
    context! {
        title => this.record.title.as_str(),
        sides => sides.collect::<Value>(),
        rows => Serde(this.record.beside(&that.record)),
        findings => pair.evidence.findings.iter().map(finding).collect::<Value>(),
        score => pair.evidence.score(),
        needed => MERGE_AT,
        is_merged => pair.is_merged(),
        reason,
    }
}

pub(super) fn decision(tx: &Transaction, decision: &Decision) -> store::Result<Value> {
    Ok(context! {
        number => decision.number,
        kind => decision.ruling.kind(),
        about => about(&decision.ruling),
        titles => Serde(titles(tx, &decision.ruling)?),
        by => decision.made_by.as_str(),
        note => decision.note.as_str(),
        at => decision.made_at,
        gone => tx.gone_from(&decision.ruling)?.join(", "),
    })
}

/// The different titles of the first and the last record of each side.
fn titles(tx: &Transaction, ruling: &Ruling) -> store::Result<Vec<String>> {
    let mut titles = Vec::new();
    for named in ruling.sides().iter().flat_map(|side| side.first().into_iter().chain(side.last())) {
        titles
            .extend(tx.record(named.key)?.map(|it| it.record.title).filter(|title| !titles.contains(title)));
    }
    Ok(titles)
}

fn about(ruling: &Ruling) -> String {
    match ruling {
        Ruling::Override(id, value) => format!("{id}, {}: {}", value.field(), value.values().join("; ")),
        _ => {
            let mut records = ruling.sides().iter().flatten().map(ToString::to_string);
            let named = Vec::from_iter(records.by_ref().take(RECORDS_NAMED));
            named.join(", ") + if records.next().is_some() { ", …" } else { "" }
        }
    }
}

pub fn decide(req: &StaffRequest) -> Answer {
    let subject = |name| req.field(name).parse::<Subject>().map_err(Failure::bad_request);
    let request = match req.field("do") {
        "merge" => Request::Merge(subject("a")?, subject("b")?),
        "keep-apart" => Request::KeepApart(subject("a")?, Some(subject("b")?)),
        "take-out" => Request::KeepApart(subject("a")?, None),
        "hide" => Request::Hide(subject("a")?),
        "link" => Request::Link(subject("a")?, subject("b")?),
        "unlink" => Request::Unlink(subject("a")?),
        _ => return undo(req, PATH),
    };
    // The queue goes on from the pair that follows this one.
    let place = req.field("skip").parse::<u16>().map(|skip| format!("{PATH}?skip={skip}"));
    carry_out(req, request, place.as_deref().unwrap_or(PATH))
}

pub(super) fn carry_out(req: &StaffRequest, request: Request, back: &str) -> Answer {
    let decided = matcher::decide(req.store(), request, &req.user.name, req.field("note").trim());
    report(req, decided, "decision_made", back)
}

pub(super) fn undo(req: &StaffRequest, back: &str) -> Answer {
    let number = req.field("undo").parse().map_err(Failure::bad_request)?;
    report(req, matcher::undo(req.store(), number), "decision_undone", back)
}

fn report(req: &StaffRequest, outcome: Result<Receipt, RequestError>, action: &str, back: &str) -> Answer {
    match outcome {
        Ok(Receipt { number, ruling, .. }) => {
            req.audit(action, None, &format!("{number} ({}): {}", ruling.kind(), about(&ruling)))?;
            Ok(req.done(back, &req.text(&format!("duplicates.{action}"), &[("number", &number.to_string())])))
        }
        Err(RequestError::Store(error)) => Err(error.into()),
        Err(error) => Ok(req.not_done(back, &refusal(req, &error))),
    }
}

fn refusal(req: &StaffRequest, error: &RequestError) -> String {
    let (key, number) = match error {
        RequestError::Contradicts(number) => ("contradicts", Some(number)),
        RequestError::Hidden { decision, .. } => ("refused.hidden", Some(decision)),
        RequestError::NoDecision(number) => ("refused.no_decision", Some(number)),
        RequestError::NoRecord { .. } | RequestError::NoPublication(_) => ("refused.gone", None),
        RequestError::BothSides(_) => ("refused.both_sides", None),
        RequestError::Alone(_) | RequestError::NothingToLeave => ("refused.alone", None),
        RequestError::SameWork => ("refused.same_work", None),
        RequestError::OnlyEdition => ("refused.only_edition", None),
        RequestError::Store(error) => return without_commands(&error.to_string()),
    };
    req.text(&format!("duplicates.{key}"), &[("number", &number.map(i64::to_string).unwrap_or_default())])
}

//! Makes and undoes staff's decisions. Each takes effect in the transaction that stores it.

use std::collections::{BTreeSet, HashSet};

use super::changes::Changes;
use super::decisions::Decisions;
use super::settings::Describer;
use super::subject::{RequestError, Subject, live_publication, named, serve};
use crate::matching::Override;
use crate::model::PublicationId;
use crate::model::WorkId;
use crate::store::publications::{Decision, NamedRecord, Resolution, Ruling};
use crate::store::{RecordKey, Result, Store, Transaction};

/// A publication stands for the records that it has at the time.
#[derive(Clone, Debug)]
pub enum Request {
    Merge(Subject, Subject),
    /// With no second subject: from the other records of its publication.
    KeepApart(Subject, Option<Subject>),
    Hide(Subject),
    Override(PublicationId, Override),
    /// Makes their works one.
    Link(Subject, Subject),
    /// Takes its publication out of its work.
    Unlink(Subject),
}

/// A decision that was made or undone.
#[derive(Debug)]
pub struct Receipt {
    pub number: i64,
    pub ruling: Ruling,
    /// Where the records concerned now stand.
    pub publications: BTreeSet<PublicationId>,
}

pub fn decide(store: &Store, request: Request, made_by: &str, note: &str) -> Result<Receipt, RequestError> {
    serve(store, |tx| {
        let ruling = ruling(tx, request)?;
        let decisions = tx.decisions()?;
        check(&ruling, &decisions)?;
        // Were it stored twice, undoing it would do nothing.
        let number = match decisions.iter().find(|it| it.is_in_force() && it.ruling.repeats(&ruling)) {
            Some(earlier) => earlier.number,
            None => tx.add_decision(&ruling, made_by, note, super::now())?,
        };
        Ok(enforce(tx, number, ruling)?)
    })
}

pub fn undo(store: &Store, number: i64) -> Result<Receipt, RequestError> {
    serve(store, |tx| {
        let decision = tx.decisions()?.into_iter().find(|it| it.number == number && it.is_in_force());
        let ruling = decision.ok_or(RequestError::NoDecision(number))?.ruling;
        tx.mark_undone(number, super::now())?;
        Ok(enforce(tx, number, ruling)?)
    })
}

fn ruling(tx: &Transaction, request: Request) -> Result<Ruling, RequestError> {
    let sides = |a: Subject, b: Subject| {
        let (these, those) = (a.records(tx)?, b.records(tx)?);
        // A record named beside its own publication is set against the rest of it.
        let without = |all: &[NamedRecord], some: &[NamedRecord]| {
            let rest: Vec<_> = all.iter().filter(|record| !some.contains(record)).cloned().collect();
            if rest.is_empty() { all.to_vec() } else { rest }
        };
        let sides = [without(&these, &those), without(&those, &these)];
        match sides[0].iter().find(|record| sides[1].contains(record)) {
            Some(record) => Err(RequestError::BothSides(record.clone())),
            None => Ok(sides),
        }
    };
    Ok(match request {
        Request::Merge(a, b) => Ruling::Merge(sides(a, b)?.concat()),
        Request::KeepApart(a, Some(b)) => Ruling::KeepApart(sides(a, b)?),
        Request::KeepApart(Subject::Publication(_), None) => return Err(RequestError::NothingToLeave),
        Request::KeepApart(subject, None) => {
            let record = subject.records(tx)?.swap_remove(0);
            let mut others = Vec::new();
            for placement in tx.placements(&[record.key])?.into_iter().flatten() {
                others = named(tx, &tx.members(placement.publication)?)?;
            }
            others.retain(|other| *other != record);
            if others.is_empty() {
                return Err(RequestError::Alone(record));
            }
            Ruling::KeepApart([vec![record], others])
        }
        Request::Hide(subject) => Ruling::Hide(subject.records(tx)?),
        Request::Override(id, value) => Ruling::Override(live_publication(tx, id)?, value),
        Request::Link(a, b) => {
            let (these, those) = (a.records(tx)?, b.records(tx)?);
            let works = [work_of(tx, &those[0])?, work_of(tx, &these[0])?];
            if works[0] == works[1] {
                return Err(RequestError::SameWork);
            }
            Ruling::Link([these, those].concat(), works)
        }
        Request::Unlink(subject) => {
            let records = subject.records(tx)?;
            if tx.editions(work_of(tx, &records[0])?)?.len() < 2 {
                return Err(RequestError::OnlyEdition);
            }
            Ruling::Unlink(records)
        }
    })
}

fn work_of(tx: &Transaction, record: &NamedRecord) -> Result<WorkId, RequestError> {
    let placement = tx.placements(&[record.key])?.pop().flatten();
    placement
        .map(|it| it.work)
        .ok_or_else(|| RequestError::NoRecord { catalog: record.catalog.clone(), id: record.id.clone() })
}

/// Refuses a ruling that could not hold beside the decisions in force.
fn check(ruling: &Ruling, decisions: &[Decision]) -> Result<(), RequestError> {
    let mut by_record = Decisions::of(decisions);
    by_record.add(0, ruling);
    let merged_with = |records: &[NamedRecord]| {
        let mut reached: Vec<RecordKey> = records.iter().map(|record| record.key).collect();
        let mut all = HashSet::new();
        while let Some(record) = reached.pop() {
            if all.insert(record) {
                reached.extend(by_record.merged_with(record));
            }
        }
        all
    };
    let meets = |set: &HashSet<RecordKey>, side: &[NamedRecord]| side.iter().any(|it| set.contains(&it.key));
    let reaches: Vec<_> = ruling.sides().iter().map(|side| merged_with(side)).collect();
    for Decision { number, ruling: earlier, .. } in decisions.iter().rev().filter(|it| it.is_in_force()) {
        match (ruling, earlier) {
            (_, Ruling::Hide(hidden)) => {
                if let Some(record) = ruling.sides().iter().flatten().find(|record| hidden.contains(record)) {
                    return Err(RequestError::Hidden { record: record.clone(), decision: *number });
                }
            }
            (Ruling::Merge(_), Ruling::KeepApart(sides))
                if sides.iter().all(|side| meets(&reaches[0], side)) =>
            {
                return Err(RequestError::Contradicts(*number));
            }
            (Ruling::KeepApart(_), Ruling::Merge(records))
                if reaches.iter().all(|set| meets(set, records)) =>
            {
                return Err(RequestError::Contradicts(*number));
            }
            _ => {}
        }
    }
    Ok(())
}

fn enforce(tx: &Transaction, number: i64, ruling: Ruling) -> Result<Receipt> {
    let keys: Vec<RecordKey> = ruling.sides().iter().flatten().map(|record| record.key).collect();
    let mut concerned = BTreeSet::from_iter(keys.iter().copied());
    if let Ruling::Link(_, works) = ruling {
        let present = tx.placements(&keys)?.into_iter().flatten().map(|it| it.work);
        for work in BTreeSet::from_iter(present.chain(works)) {
            for id in tx.editions(work)? {
                concerned.extend(tx.members(id)?.first());
            }
        }
    }
    let records: Vec<_> =
        concerned.into_iter().map(|key| Ok((key, None, tx.packed(key)?))).collect::<Result<_>>()?;
    let mut changes = Changes::default();
    changes.add(&Describer::new(tx)?, records.into_iter())?;
    super::work_out(tx, changes)?.write(tx)?;
    let mut publications: BTreeSet<_> =
        tx.placements(&keys)?.iter().flatten().map(|it| it.publication).collect();
    if let Ruling::Override(id, _) = ruling
        && let Resolution::Live(id) = tx.resolve_publication(id)?
    {
        tx.touch_publications(&[id], super::now())?;
        publications.insert(id);
    }
    Ok(Receipt { number, ruling, publications })
}

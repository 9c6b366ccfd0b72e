//! A catalog's past runs.

use crate::store::{self, Note, ProblemKind, Run, RunStatus};
use crate::text::secrets::redact;
use crate::union::Union;

/// A catalog's runs before the one of this number, newest first.
pub fn runs(union: &Union, id: &str, before: i64, limit: usize) -> store::Result<Vec<Run>> {
    let store = union.store();
    let read = || {
        store.read(|tx| tx.catalog(id)?.map_or(Ok(Vec::new()), |stored| tx.runs(stored.key, before, limit)))
    };
    let runs = read()?;
    let running = runs.iter().find(|run| run.status == RunStatus::Running).map(|run| run.number);
    if running.is_none() || store.is_locked(&super::lock_name(id))? {
        return Ok(runs);
    }
    // Read again, because the run may have ended well in between.
    let is_orphan = |run: &Run| Some(run.number) == running && run.status == RunStatus::Running;
    Ok(read()?.into_iter().map(|run| if is_orphan(&run) { interrupted(run) } else { run }).collect())
}

/// A run whose process died, as it is reported afterwards. It never gets a finishing time.
pub(super) fn interrupted(mut run: Run) -> Run {
    run.status = if run.counts.total() > 0 { RunStatus::Partial } else { RunStatus::Failed };
    let text = "the process ended during the run; the next run goes on from the last saved page";
    run.set_problem(ProblemKind::Interrupted, text);
    run
}

/// A run in one line, such as `complete: 12 new, 3 deleted; 140 records`.
pub fn summary(run: &Run) -> String {
    let by_rules =
        [("changed by new rules", run.changed_by_rules), ("rejected by new rules", run.rejected_by_rules)];
    let counts = run
        .counts
        .named()
        .into_iter()
        .chain(by_rules)
        .filter(|&(_, count)| count > 0)
        .map(|(name, count)| format!("{count} {name}"));
    let nothing = if run.status == RunStatus::Complete { "no changes" } else { "nothing received" };
    let counts = counts.reduce(|a, b| format!("{a}, {b}")).unwrap_or_else(|| nothing.to_owned());
    format!(
        "{}: {counts}; {} record{} held",
        run.status.name(),
        run.records,
        if run.records == 1 { "" } else { "s" }
    )
}

/// A run's report stays readable however many kinds of fault it meets.
const MOST_NOTES: usize = 50;

pub(super) fn note(notes: &mut Vec<Note>, text: &str, example: Option<&str>) {
    let text = &redact(text);
    let is_full = notes.len() >= MOST_NOTES && !notes.iter().any(|note| note.text == *text);
    let text = if is_full { "others, of further kinds" } else { text };
    match notes.iter_mut().find(|note| note.text == text) {
        Some(known) => known.count += 1,
        None => notes.push(Note { text: text.to_owned(), count: 1, example: example.map(redact) }),
    }
}

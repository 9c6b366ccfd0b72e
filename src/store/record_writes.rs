//! Writes records with their originals, and enters them in their change log.

use super::records::{LOG, RecordKey, RecordState};
use super::value::{ToValue, Value};
use super::{CatalogKey, Packed, Result, Transaction};

const RECORDS: &str =
    "records (key, live, datestamp, original_digest, record_digest, pass, withdrawn, sequence, catalog, id)";
const CONTENTS: &str = "contents (key, dictionary, syntax, schema, repairs, record, original, withdrawal)";

/// The new state of one id.
pub struct RecordWrite {
    pub id: String,
    pub before: Option<(RecordKey, RecordState)>,
    pub after: RecordState,
    /// Absent where the stored contents stay.
    pub contents: Option<Packed>,
}

impl Transaction<'_> {
    /// Writes new states, each id once. Only what a follower could notice enters the change log.
    pub fn keep(&self, catalog: CatalogKey, changes: &[RecordWrite]) -> Result<()> {
        let update = "UPDATE records SET live = ?2, datestamp = ?3, original_digest = ?4, record_digest = ?5, pass = ?6,
                      withdrawn = ?7, sequence = COALESCE(?8, sequence) WHERE key = ?1";
        let upsert = format!(
            "INSERT INTO {CONTENTS} VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8) ON CONFLICT (key) DO UPDATE
             SET dictionary = ?2, syntax = ?3, schema = ?4, repairs = ?5, record = ?6, original = ?7, withdrawal = ?8"
        );
        let (mut new_records, mut new_contents, mut gain) = (Vec::new(), Vec::new(), 0);
        for (change, sequence) in changes.iter().zip(self.reserve(LOG, changes.len())?..) {
            let RecordWrite { id, before, after, contents } = change;
            // A new record takes its first sequence as its key: both are unique and only grow.
            let (key, held) = before.unwrap_or((RecordKey(sequence), RecordState::default()));
            let is_noticed =
                before.is_none() || (held.live, held.record_digest) != (after.live, after.record_digest);
            let state = state_row(key, after, is_noticed.then_some(sequence));
            match before {
                None => new_records.push([&state[..], &[catalog.to_value(), id.to_value()]].concat()),
                Some(_) => self.send(update, &state)?,
            }
            let awaited = contents.as_ref().filter(|packed| after.live && packed.withdrawal.is_some());
            if awaited.is_some() || after.removal != held.removal {
                match after.removal {
                    Some(_) => self.add_removal(catalog, key, awaited)?,
                    None => self.drop_removal(key)?,
                }
            }
            match (contents.as_ref().filter(|_| awaited.is_none()), before) {
                (Some(packed), None) => new_contents.push(contents_row(key, packed)),
                (Some(packed), Some(_)) => self.send(&upsert, &contents_row(key, packed))?,
                (None, _) => {}
            }
            gain += i64::from(after.live) - i64::from(held.live);
        }
        self.insert_rows(RECORDS, new_records.into_iter())?;
        self.insert_rows(CONTENTS, new_contents.into_iter())?;
        self.add_to_live_records(catalog, gain)
    }
}

fn state_row(key: RecordKey, state: &RecordState, sequence: Option<i64>) -> [Value<'_>; 8] {
    let RecordState { live, withdrawn, datestamp, original_digest, record_digest, pass, removal: _ } = state;
    [
        Value::Integer(key.0),
        live.to_value(),
        datestamp.to_value(),
        original_digest.to_value(),
        record_digest.to_value(),
        pass.to_value(),
        withdrawn.to_value(),
        sequence.map_or(Value::Null, Value::Integer),
    ]
}

fn contents_row(key: RecordKey, packed: &Packed) -> [Value<'_>; 8] {
    let Packed { dictionary, syntax, schema, repairs, withdrawal, record, original, .. } = packed;
    [
        Value::Integer(key.0),
        dictionary.to_value(),
        Value::Text(syntax.name()),
        Value::Text(schema),
        Value::Text(repairs),
        Value::Blob(record),
        Value::Blob(original),
        Value::Text(withdrawal.as_deref().unwrap_or_default()),
    ]
}

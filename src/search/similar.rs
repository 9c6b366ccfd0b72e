//! Publications that are like a given one in subject, genre, class or meaning.

use std::collections::{HashMap, HashSet};

use super::engine::Criteria;
use super::{Result, Searcher};
use crate::model::{Publication, PublicationId, Record, Value};
use crate::query::{Field, Query, QueryError, Request};
use crate::text::search::{heading_key, words};

pub const MOST_SIMILAR: usize = 50;
const MOST_TRAITS: usize = 24;
/// Candidates are gathered by the rarest traits, until their words have led through this many publications.
const MOST_POSTINGS: u64 = 30_000;
const FEWEST_COMPARED: usize = 24;
/// Of the traits' weight. With less in common, it is better to show nothing.
const LEAST_SHARED: f32 = 0.2;
const LEAST_COSINE: f32 = 0.6;
const SAME_TYPE: f32 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Subject,
    /// A subject without its subdivisions.
    MainHeading,
    Genre,
    Class,
}

type Trait = (Kind, String);

impl Searcher<'_> {
    /// One publication of each other work, the most alike first. There may be none.
    pub fn similar(&self, publication: &Publication, limit: usize) -> Result<Vec<Publication>> {
        QueryError::past(MOST_SIMILAR, limit, "similar items")?;
        let weighed = self.weighed_traits(&publication.merged)?;
        let probe = self.meaning.probe_of(self.store, &self.workspace, publication.id)?;
        let mut ids = self.sharing_traits(&weighed, publication, (2 * limit).max(FEWEST_COMPARED))?;
        let mut cosines = HashMap::new();
        if let Some(probe) = probe {
            ids.extend(
                self.neighbours(&probe, &Query::All)?.into_iter().map(|(id, _)| id).take(FEWEST_COMPARED),
            );
            ids.sort_unstable();
            ids.dedup();
            cosines = probe.cosines(&ids)?;
        }
        let all: f32 = weighed.iter().map(|it| it.weight).sum();
        let score = |other: &Publication| {
            let (traits, is_same_type) =
                (traits(&other.merged), other.merged.kind == publication.merged.kind);
            // A genre says little across types: a map and a report may both be statistics.
            let shared = weighed
                .iter()
                .filter(|it| traits.contains(&it.value) && (is_same_type || it.value.0 != Kind::Genre));
            let shared = shared.map(|it| it.weight / all).sum::<f32>();
            let cosine = cosines.get(&other.id).copied().unwrap_or(0.0);
            (other.work != publication.work && (shared >= LEAST_SHARED || cosine >= LEAST_COSINE))
                .then_some(shared + cosine + if is_same_type { SAME_TYPE } else { 0.0 })
        };
        let mut alike =
            Vec::from_iter(self.publications(&ids)?.into_iter().filter_map(|it| Some((score(&it)?, it))));
        alike.sort_by(|one, other| other.0.total_cmp(&one.0).then(one.1.id.cmp(&other.1.id)));
        let mut works = HashSet::new();
        Ok(alike.into_iter().map(|(_, it)| it).filter(|other| works.insert(other.work)).take(limit).collect())
    }

    /// The rarest first.
    fn weighed_traits(&self, record: &Record) -> Result<Vec<Weighed>> {
        let mut weighed = Vec::new();
        for value in traits(record).into_iter().take(MOST_TRAITS) {
            let words = words(&value.1);
            let frequencies =
                self.engine.word_frequencies(&Vec::from_iter(words.iter().map(|it| &*it.form)))?;
            let frequency = frequencies.into_iter().fold(self.engine.size(), u64::min);
            let rarity = (2.0 + self.engine.size() as f32 / (1 + frequency) as f32).ln();
            let weight = rarity * if matches!(value.0, Kind::Subject | Kind::Class) { 1.0 } else { 0.6 };
            weighed.push(Weighed { value, frequency, weight });
        }
        weighed.sort_by_key(|it| it.frequency);
        Ok(weighed)
    }

    fn sharing_traits(
        &self,
        traits: &[Weighed],
        publication: &Publication,
        limit: usize,
    ) -> Result<Vec<PublicationId>> {
        let (mut weights, mut postings) = (HashMap::<PublicationId, f32>::new(), 0);
        for Weighed { value: (kind, text), frequency, weight } in traits {
            postings += frequency;
            if postings > MOST_POSTINGS {
                break;
            }
            let field = match kind {
                Kind::Subject | Kind::MainHeading => Field::Subject,
                Kind::Genre => Field::Declared("genre".to_owned()),
                Kind::Class => Field::Declared("classification".to_owned()),
            };
            for id in self
                .engine
                .select(Criteria::of(&Query::Phrase(field, text.clone())))?
                .ids(&Request::default())?
            {
                *weights.entry(id).or_default() += weight;
            }
        }
        self.store.read(|tx| tx.editions(publication.work))?.iter().for_each(|id| _ = weights.remove(id));
        let mut weights = Vec::from_iter(weights);
        weights.sort_by(|one, other| other.1.total_cmp(&one.1).then(one.0.cmp(&other.0)));
        Ok(weights.into_iter().map(|(id, _)| id).take(limit).collect())
    }
}

struct Weighed {
    value: Trait,
    /// Of its rarest word.
    frequency: u64,
    weight: f32,
}

fn traits(record: &Record) -> Vec<Trait> {
    /// These say how a thing was issued, not what it is like.
    const FORMS: [&str; 7] = [
        "electronic",
        "online",
        "microf",
        "large type",
        "large print",
        "government pub",
        "video recordings for",
    ];
    let declared = |name| record.declared.get(name).into_iter().flat_map(Value::items);
    let classes = declared("classification").filter_map(|entry| match entry {
        // Without the cutter that follows a class.
        Value::Tuple(parts) => parts.get("number")?.texts().next()?.split([' ', '/']).next(),
        _ => None,
    });
    let classes = classes.filter(|class| class.len() > 2 && class.contains(|c: char| c.is_ascii_digit()));
    let subjects = || record.subjects.iter().map(String::as_str);
    let all = classes
        .map(|text| (Kind::Class, text))
        .chain(declared("genre").flat_map(Value::texts).map(|text| (Kind::Genre, text)))
        .chain(subjects().flat_map(|text| {
            [(Kind::Subject, text), (Kind::MainHeading, text.split(" -- ").next().unwrap_or(text))]
        }));
    let mut seen = HashSet::new();
    let keyed = all.map(|(kind, text)| (kind, heading_key(text)));
    keyed
        .filter(|(_, key)| !key.is_empty() && !FORMS.iter().any(|form| key.starts_with(form)))
        .filter(|it| seen.insert(it.clone()))
        .collect()
}

//! Ranks the publications that have only some of a query's words, or only its meaning.

use std::collections::HashMap;

use super::engine::{Criteria, NearMatches, Scored};
use super::{Result, Searcher};
use crate::meaning::{Probe, SHORTLIST};
use crate::model::{PublicationId, Record};
use crate::query::{HitNotes, Query, Request, Shape, Wording};
use crate::text::search::{Word, is_article, words};

/// The tail is cut, so that counts and facets describe hits that are worth a look.
const MOST_NEAR_MATCHES: usize = 200;
const LEAST_SHARE_OF_BEST: f32 = 0.45;
/// One outstanding hit must not hide the next best.
const LEAST_SHARE_FOR_FIRST_TEN: f32 = 0.15;
/// The best by BM25 are read from the store, and gain for their titles and formats.
const MOST_REREAD: usize = 30;
const TITLE_QUOTED: f32 = 0.8;
const IN_FORMAT: f32 = 0.3;
/// What the best match of words is worth beside a cosine.
const WORDS_BESIDE_MEANING: f32 = 0.6;

#[derive(Default)]
pub(super) struct Near {
    /// The best first, with the exact hits among them.
    pub ids: Vec<PublicationId>,
    pub notes: HashMap<PublicationId, HitNotes>,
}

impl Searcher<'_> {
    /// `exact` are the best hits with every word. Partial matches are sought only if `in_part`.
    pub(super) fn near(
        &self,
        wording: &Wording,
        exact: &[Scored],
        in_part: bool,
        scope: &Query,
    ) -> Result<Near> {
        let (first, rest): (Vec<&Scored>, Vec<&Scored>) =
            exact.iter().partition(|hit| in_part || hit.relevance.is_known_item);
        let mut near = Near { ids: first.iter().map(|hit| hit.id).collect(), ..Near::default() };
        let best = exact.first().map_or(1.0, |hit| hit.relevance.score);
        let mut scores: HashMap<_, _> = rest.iter().map(|hit| (hit.id, hit.relevance.score / best)).collect();
        let mut trust_in_words = 1.0;
        if in_part {
            let NearMatches { hits, known_share } = self.partial_matches(wording, scope)?;
            trust_in_words = known_share;
            for hit in hits {
                scores.insert(hit.id, hit.score);
                near.notes
                    .insert(hit.id, HitNotes { missing_words: hit.missing_words, ..HitNotes::default() });
            }
        }
        // Known items that fill pages leave nothing to add: the query is a name or a title.
        if first.len() < MOST_REREAD {
            self.blend(wording, scope, trust_in_words, &mut scores, &mut near.notes)?;
        }
        let mut scored = Vec::from_iter(scores.into_iter().filter(|(id, _)| !near.ids.contains(id)));
        scored.sort_by(|one, other| other.1.total_cmp(&one.1).then(one.0.cmp(&other.0)));
        near.ids.extend(scored.into_iter().map(|(id, _)| id));
        Ok(near)
    }

    fn partial_matches(&self, wording: &Wording, scope: &Query) -> Result<NearMatches> {
        let mut found = self.engine.near_matches(&wording.topic, scope, MOST_NEAR_MATCHES)?;
        let ids = Vec::from_iter(found.hits.iter().take(MOST_REREAD).map(|hit| hit.id));
        let typed = words(&wording.topic);
        for publication in self.publications(&ids)? {
            let Some(hit) = found.hits.iter_mut().find(|hit| hit.id == publication.id) else { continue };
            hit.score += TITLE_QUOTED * quoted_share(&typed, &publication.merged);
            hit.score += if wording.formats.contains(&&*publication.merged.format) { IN_FORMAT } else { 0.0 };
        }
        let best = found.hits.iter().map(|hit| hit.score).fold(0.0, f32::max);
        found.hits.iter_mut().for_each(|hit| hit.score /= best);
        found.hits.sort_by(|one, other| other.score.total_cmp(&one.score));
        let kept = |least: f32| found.hits.partition_point(|hit| hit.score >= least);
        found.hits.truncate(kept(LEAST_SHARE_OF_BEST).max(kept(LEAST_SHARE_FOR_FIRST_TEN).min(10)));
        Ok(found)
    }

    /// The nearest in meaning first, each with its cosine.
    pub(super) fn neighbours(&self, probe: &Probe, scope: &Query) -> Result<Vec<(PublicationId, f32)>> {
        let shortlist = match (self.engine.nearest(probe.vector(), scope, SHORTLIST)?, scope) {
            (Some(shortlist), _) => shortlist,
            (None, Query::All) => probe.shortlist(None)?,
            (None, _) => {
                probe.shortlist(Some(&self.engine.select(Criteria::of(scope))?.ids(&Request::default())?))?
            }
        };
        Ok(probe.neighbours(&shortlist)?)
    }

    /// Adds each publication's likeness in meaning to its score, and the publications that only have that.
    fn blend(
        &self,
        wording: &Wording,
        scope: &Query,
        trust_in_words: f32,
        scores: &mut HashMap<PublicationId, f32>,
        notes: &mut HashMap<PublicationId, HitNotes>,
    ) -> Result<()> {
        let Some(probe) = self.meaning.probe(self.store, &self.workspace, &wording.topic)? else {
            return Ok(());
        };
        let neighbours = self.neighbours(&probe, scope)?;
        let cosines = probe.cosines(&Vec::from_iter(scores.keys().copied()))?;
        // One that is not embedded yet counts as the average of those that are.
        let usual = match neighbours.first() {
            _ if !cosines.is_empty() => cosines.values().sum::<f32>() / cosines.len() as f32,
            best => best.map_or(0.0, |(_, cosine)| *cosine),
        };
        for (id, score) in scores.iter_mut() {
            *score = cosines.get(id).unwrap_or(&usual) + WORDS_BESIDE_MEANING * trust_in_words * *score;
        }
        for (id, cosine) in neighbours {
            scores.entry(id).or_insert_with(|| {
                notes.insert(id, HitNotes { by_meaning: true, ..HitNotes::default() });
                // Its words scored somewhere below the cut.
                cosine + WORDS_BESIDE_MEANING * trust_in_words * LEAST_SHARE_OF_BEST / 2.0
            });
        }
        Ok(())
    }
}

/// From 0 to 1, how far a query holds a record's title: nearly all of it, in order, and little else.
fn quoted_share(typed: &[Word], record: &Record) -> f32 {
    const MOST_WORDS_COMPARED: usize = 64;
    const LEAST_OF_TITLE: f32 = 0.7;
    let share = |title: &str| {
        let title = words(title);
        let article = usize::from(title.len() > 1 && is_article(&title[0].form, None));
        let title = &title[article..title.len().min(MOST_WORDS_COMPARED)];
        let common = words_in_order(typed, title) as f32;
        let of_title = common / title.len().max(1) as f32;
        if of_title < LEAST_OF_TITLE { 0.0 } else { of_title * (common / typed.len() as f32).sqrt() }
    };
    share(&record.title).max(share(Shape::main_title(&record.title)))
}

/// The length of the longest common subsequence.
fn words_in_order(one: &[Word], other: &[Word]) -> usize {
    let mut row = vec![0; other.len() + 1];
    for word in one {
        let mut diagonal = 0;
        for (at, candidate) in other.iter().enumerate() {
            let longest = if word.form == candidate.form { diagonal + 1 } else { row[at].max(row[at + 1]) };
            diagonal = std::mem::replace(&mut row[at + 1], longest);
        }
    }
    row[other.len()]
}

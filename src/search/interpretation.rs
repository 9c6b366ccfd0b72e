//! Decides what a query is taken to mean: as typed, read another way, corrected, or matched in part.

use std::collections::{HashMap, HashSet};

use super::engine::{Criteria, Matching, Ranked, Scored, Selection};
use super::{IndexError, Result, Searcher, spelling};
use crate::model::PublicationId;
use crate::query::{Approximation, Correction, Expansion, HitNotes, Query, Request, Wording};
use crate::text::search::{is_function_word, words};

/// How many hits of each ranking are merged with those of others. The rest follow by their words alone.
const HITS_MERGED: usize = 100;
/// With fewer words, one that is missing leaves too little of the query.
const FEWEST_WORDS_TO_SPARE_ONE: usize = 3;
/// Up to so many hits may all share a slip.
const FEW_HITS: usize = 10;
/// A spelling is offered if it finds this many times as much.
const FAR_MORE: usize = 5;

pub(super) struct Interpretation<'e> {
    typed: Query,
    /// With the thesaurus's words and the other readings.
    pub widened: Query,
    matching: Matching,
    pub expansions: Vec<Expansion>,
    pub correction: Option<Correction>,
    pub did_you_mean: Option<String>,
    pub approximate: Option<Approximation>,
    /// Before any filter.
    pub selection: Box<dyn Selection + 'e>,
    /// What the query finds as it stands, where the selection is more.
    pub exact: Option<Box<dyn Selection + 'e>>,
    leading: Vec<PublicationId>,
    pub notes: HashMap<PublicationId, HitNotes>,
    wording: Option<Wording>,
}

impl<'e> Interpretation<'e> {
    pub fn ranked(&self) -> Ranked<'_> {
        Ranked { typed: &self.typed, expansions: &self.expansions, leading: &self.leading }
    }

    /// Of two corrections, the better leads to a title that it fits, or else to many hits.
    fn merit(&self) -> Result<Option<f32>> {
        const FOR_TWICE_THE_HITS: f32 = 0.3;
        let Some(doublings) = self.selection.size().checked_ilog2() else { return Ok(None) };
        Ok(Some(self.selection.best_score(&self.typed)? + FOR_TWICE_THE_HITS * doublings as f32))
    }

    fn widen_to(&mut self, selection: Box<dyn Selection + 'e>) -> &mut Approximation {
        let narrower = std::mem::replace(&mut self.selection, selection);
        self.exact.get_or_insert(narrower);
        self.approximate.get_or_insert_default()
    }
}

impl Searcher<'_> {
    pub(super) fn interpret(&self, request: &Request) -> Result<Interpretation<'_>> {
        self.check(request)?;
        let collections = &self.workspace.searching.collections;
        let scope = request.collection.as_ref().map_or(Ok(Query::All), |id| collections.membership(id))?;
        let scope = scope.with_local_availability(&[]);
        let mut found = self.read(&request.q, &scope, request)?;
        if request.spelling {
            found = self.corrected(found, &scope, request)?;
            self.add_near_matches(&mut found, &scope, request)?;
        }
        Ok(found)
    }

    fn read(&self, text: &str, scope: &Query, request: &Request) -> Result<Interpretation<'_>> {
        let fields = self.workspace.crosswalks.fields();
        let typed = Query::parse(text, fields)?;
        let (widened, expansions) = self.widen(&typed, request)?;
        let select = |matching| self.engine.select(Criteria { matching, scope, ..Criteria::of(&widened) });
        let (matching, selection) = match select(Matching::Strict)? {
            nothing if nothing.size() == 0 => (Matching::Lenient, select(Matching::Lenient)?),
            selection => (Matching::Strict, selection),
        };
        let mut found = Interpretation {
            typed,
            widened,
            matching,
            expansions,
            selection,
            correction: None,
            did_you_mean: None,
            approximate: None,
            exact: None,
            leading: Vec::new(),
            notes: HashMap::new(),
            wording: request.spelling.then(|| Query::wording(text, fields)).flatten(),
        };
        self.add_readings(&mut found, scope, request)?;
        Ok(found)
    }

    fn widen(&self, query: &Query, request: &Request) -> Result<(Query, Vec<Expansion>)> {
        // The filter for what is available knows only the libraries of the other filters.
        let on_shelf = Some(query.places()).filter(|places| !places.is_empty() && request.wants_available());
        let query = &Query::and(
            [query.with_local_availability(&request.places())].into_iter().chain(on_shelf.map(Query::or)),
        );
        if !request.thesaurus {
            return Ok((query.clone(), Vec::new()));
        }
        let mut by_authorities = Vec::new();
        let named = self.widen_by_authorities(query, &mut by_authorities)?;
        let (widened, expansions) = self.workspace.searching.thesaurus.widen(&named);
        Ok((widened, [by_authorities, expansions].concat()))
    }

    /// The known items of every reading come first, so `scary movie` finds that title before films called Scary.
    fn add_readings<'e>(
        &'e self,
        found: &mut Interpretation<'e>,
        scope: &Query,
        request: &Request,
    ) -> Result<()> {
        let (mut read_as, mut queries, mut hits) = (Vec::new(), Vec::new(), Vec::<Scored>::new());
        for reading in found.wording.iter().flat_map(Wording::readings) {
            let (widened, expansions) = self.widen(&reading.query, request)?;
            let selection = self.engine.select(Criteria { scope, ..Criteria::of(&widened) })?;
            let best = selection
                .best(Ranked { expansions: &expansions, ..Ranked::by(&reading.query) }, HITS_MERGED)?;
            let is_needed = found.selection.size() == 0 && hits.is_empty();
            if best.first().is_some_and(|hit| !reading.is_guess || hit.relevance.is_known_item || is_needed) {
                read_as.push(reading.query.to_string());
                queries.push(widened);
                hits.extend(best);
            }
        }
        if hits.is_empty() {
            return Ok(());
        }
        let as_typed = found.selection.best(found.ranked(), HITS_MERGED)?;
        hits.splice(..0, as_typed.into_iter().filter(|hit| hit.relevance.is_known_item));
        hits.sort_by(|one, other| other.relevance.score.total_cmp(&one.relevance.score));
        found.leading = distinct(hits.iter().map(|hit| hit.id));
        found.widened = Query::or([found.widened.clone()].into_iter().chain(queries));
        let wider = self.engine.select(Criteria {
            matching: found.matching,
            scope,
            ..Criteria::of(&found.widened)
        })?;
        if wider.size() > found.selection.size() {
            found.widen_to(wider).read_as = read_as;
        }
        Ok(())
    }

    fn corrected<'e>(
        &'e self,
        mut found: Interpretation<'e>,
        scope: &Query,
        request: &Request,
    ) -> Result<Interpretation<'e>> {
        let hits = found.selection.size();
        if hits > FEW_HITS || hits > 0 && found.wording.is_none() {
            return Ok(found);
        }
        let merit = |text: &str| match self.read(text, scope, request) {
            // A split word can take a query that was just within the limits past them.
            Err(IndexError::Refused(_)) => Ok(None),
            Ok(other) if other.selection.size() < hits * FAR_MORE => Ok(None),
            other => other?.merit(),
        };
        let spelling = if hits == 0 { spelling::correct } else { spelling::commoner };
        let Some(corrected) = spelling(&*self.engine, &request.q, &found.typed, &merit)? else {
            return Ok(found);
        };
        let other = self.read(&corrected, scope, request)?;
        // A word of another language is no slip, and may find its books by meaning.
        let may_be_foreign = self.workspace.settings.meaning.is_some() && found.wording.is_some();
        if hits > 0 || may_be_foreign && !has_known_item(&other.selection.best(other.ranked(), 1)?) {
            found.did_you_mean = Some(corrected);
            return Ok(found);
        }
        Ok(Interpretation { correction: Some(Correction { typed: request.q.clone(), corrected }), ..other })
    }

    fn add_near_matches<'e>(
        &'e self,
        found: &mut Interpretation<'e>,
        scope: &Query,
        request: &Request,
    ) -> Result<()> {
        let Some(wording) = found.wording.take() else { return Ok(()) };
        let telling = words(&wording.topic)
            .iter()
            .filter(|word| !word.continues_run && !is_function_word(&word.form))
            .count();
        let hits = found.selection.size();
        // The longer a query is, the more hits it loses by asking for every word.
        let can_spare_one = telling >= FEWEST_WORDS_TO_SPARE_ONE && !wording.is_one_number();
        let is_scarce = hits == 0 || hits < telling.min(FEW_HITS) && can_spare_one;
        if !found.leading.is_empty() || !is_scarce && self.workspace.settings.meaning.is_none() {
            return Ok(());
        }
        let best = found.selection.best(found.ranked(), HITS_MERGED)?;
        let in_part = is_scarce && !has_known_item(&best);
        let within = Query::and([scope.clone(), wording.required.with_local_availability(&request.places())]);
        let mut near = self.near(&wording, &best, in_part, &within)?;
        let criteria = Criteria { matching: found.matching, scope, ..Criteria::of(&found.widened) };
        let mut wider = self.engine.select(Criteria { also: &near.ids, ..criteria })?;
        // The best of the whole catalog may all be elsewhere than the one library that is being searched.
        let filters = Query::and(request.filter_queries().into_iter().map(|(_, query)| query));
        if filters != Query::All && wider.size() > hits && wider.count(request)? == 0 {
            near = self.near(&wording, &[], in_part, &Query::and([within, filters]))?;
            wider = self.engine.select(Criteria { also: &near.ids, ..criteria })?;
        }
        if wider.size() > hits {
            let exact = Vec::from_iter(near.notes.keys().copied());
            let among_exact = self.engine.select(Criteria {
                also: &exact,
                scope: &found.widened,
                ..Criteria::of(&Query::or([]))
            })?;
            among_exact.ids(&Request::default())?.iter().for_each(|id| _ = near.notes.remove(id));
            let approximation = found.widen_to(wider);
            approximation.near_matches = near.notes.values().any(|notes| !notes.by_meaning);
            approximation.by_meaning = near.notes.values().any(|notes| notes.by_meaning);
            found.notes = near.notes;
        }
        found.leading = near.ids;
        Ok(())
    }
}

fn has_known_item(best: &[Scored]) -> bool {
    best.iter().any(|hit| hit.relevance.is_known_item)
}

fn distinct(ids: impl Iterator<Item = PublicationId>) -> Vec<PublicationId> {
    let mut seen = HashSet::new();
    ids.filter(|&id| seen.insert(id)).collect()
}

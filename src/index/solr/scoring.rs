//! Relevance in two steps: Solr picks the likeliest matches by an estimate, and Sheaf scores those exactly.

use std::ops::Range;

use super::client::{Hit, read};
use super::document::{END, MAIN_END, START, stored_terms};
use super::request::{SolrRequest, escaped};
use crate::index::entries::TermField::{self, Author, HighWeight, Stems, Subject, Title};
use crate::index::planning::{B, HAS_IDENTIFIER, K1, Plan, Ranking, SearchTerm, Topic};
use crate::query::{Relevance, Shape, TermMatch, relevance, weights};
use crate::search::Result;

/// Bounds the work on each match.
const WORDS_ESTIMATED: usize = 12;
/// So many words before or after a title may be its author's.
const LONGEST_NAME: usize = 3;

/// What [`exactly`] reads of a hit.
pub const STORED: &str = "score,shapes,length,title_words,author_words,subject_words,high_weight_words,stems";

/// A function query that comes close to [`relevance`]. It is negative for no publication.
pub fn estimate(ranking: &Ranking, request: &mut SolrRequest) -> String {
    let typed = &ranking.typed[..ranking.typed.len().min(WORDS_ESTIMATED)];
    let related = &ranking.related[..ranking.related.len().min(WORDS_ESTIMATED)];
    let mut estimate = Estimate { request, parts: Vec::new() };
    estimate.add_words(typed, 1.0, weights::ELSEWHERE);
    estimate.add_words(related, weights::RELATED, 0.0);
    if !typed.is_empty() {
        estimate.add_author(typed);
        estimate.add_title(typed, typed.len() == ranking.typed.len());
    }
    let most: f32 = ranking.topic.terms.iter().map(|term| term.weight).sum::<f32>() + f32::EPSILON;
    let on_topic = bm25(&ranking.topic, estimate.request, WORDS_ESTIMATED);
    estimate.parts.push(format!("mul({},{on_topic})", weights::ON_TOPIC / most));
    let identified = estimate.request.bind_query(&Plan::Or(ranking.identifiers.clone()));
    format!(
        "{{!func}}if(exists(query({identified})),{},sum({}))",
        HAS_IDENTIFIER.score,
        estimate.parts.join(",")
    )
}

/// The function that gives a publication's score for the first so many terms of a topic.
pub fn bm25(topic: &Topic, request: &mut SolrRequest, terms: usize) -> String {
    let damping = format!("linear(length,{},{})", K1 * B / topic.average_length, K1 * (1.0 - B));
    let mut parts = vec!["0".to_owned()];
    for term in topic.terms.iter().take(terms) {
        for stem in &term.stems {
            let times = format!("termfreq(stems,{})", request.bind(escaped(stem)));
            parts.push(format!("div(mul({},{times}),sum({times},{damping}))", term.weight));
        }
    }
    format!("sum({})", parts.join(","))
}

struct Estimate<'a> {
    request: &'a mut SolrRequest,
    /// To be added up.
    parts: Vec<String>,
}

impl Estimate<'_> {
    fn gain(&mut self, gain: f32, condition: &Plan) -> String {
        format!("if(exists(query({})),{gain},0)", self.request.bind_query(condition))
    }

    /// The closeness of the closest form that a field has, times a weight.
    fn closeness(&mut self, word: &SearchTerm, field: TermField, weight: f32) -> String {
        let alike = word.forms_in(field).chunk_by(|one, other| one.1 == other.1);
        alike.rev().fold("0".to_owned(), |otherwise, forms| {
            let terms = Plan::Terms(field, forms.iter().map(|(form, _)| form.clone()).collect());
            format!(
                "if(exists(query({})),{},{otherwise})",
                self.request.bind_query(&terms),
                weight * forms[0].1
            )
        })
    }

    fn add_words(&mut self, words: &[SearchTerm], together: f32, least: f32) {
        use weights::{IN_AUTHOR, IN_HIGH_WEIGHT, IN_SUBJECT, IN_TITLE};
        for word in words {
            let fields =
                [(Title, IN_TITLE), (Author, IN_AUTHOR), (Subject, IN_SUBJECT), (HighWeight, IN_HIGH_WEIGHT)];
            let worth = fields.map(|(field, weight)| self.closeness(word, field, weight)).join(",");
            self.parts.push(format!(
                "mul({},max({least},{worth}))",
                together * word.unseen.weight / weight_of(words)
            ));
        }
    }

    fn add_author(&mut self, typed: &[SearchTerm]) {
        let any = typed.iter().flat_map(|word| forms(word, Author)).collect();
        let begins = Plan::Phrase(Author, vec![vec![START.to_owned()], any]);
        let named =
            Plan::and(typed.iter().map(|word| Plan::Terms(Author, forms(word, Author))).chain([begins]));
        if typed.iter().all(|word| !word.forms_in(Author).is_empty()) {
            let gain = self.gain(weights::BY_THAT_AUTHOR + weights::ON_TOPIC / 2.0, &named);
            self.parts.push(gain);
        }
    }

    /// Where `typed` is not the whole query, no title can be taken to end with it.
    fn add_title(&mut self, typed: &[SearchTerm], is_whole: bool) {
        let covered =
            Vec::from_iter(typed.iter().map(|word| self.closeness(word, Title, weights::TITLE_COVERED)));
        self.parts.push(format!(
            "min({},div(sum({}),title_length))",
            weights::TITLE_COVERED,
            covered.join(",")
        ));
        let names = 1..typed.len().min(LONGEST_NAME + 1);
        let spans = names.flat_map(|name| [0..typed.len() - name, name..typed.len()]);
        let spans = spans.chain(std::iter::once(0..typed.len()));
        let openings = Vec::from_iter(spans.map(|span| self.opening(typed, span, is_whole)));
        self.parts.push(format!("max(0,{})", openings.join(",")));
    }

    /// The gain of a title that begins with a span of the words, where the others are its author's.
    fn opening(&mut self, typed: &[SearchTerm], span: Range<usize>, is_whole: bool) -> String {
        let slots = Vec::from_iter(typed[span.clone()].iter().map(|word| forms(word, Title)));
        if slots.iter().any(Vec::is_empty) {
            return "0".to_owned();
        }
        let mark = |mark: &str| vec![mark.to_owned()];
        let phrase = |end: Option<&str>| {
            Plan::Phrase(Title, [mark(START)].into_iter().chain(slots.clone()).chain(end.map(mark)).collect())
        };
        let mut gains = vec![(weights::TITLE_BEGUN + weights::ON_TOPIC / 2.0).to_string()];
        if is_whole || span.end < typed.len() {
            gains.push(self.gain(weights::MAIN_TITLE_WHOLE, &phrase(Some(MAIN_END))));
            gains.push(self.gain(weights::TITLE_WHOLE, &phrase(Some(END))));
        }
        let others =
            typed.iter().enumerate().filter(|(at, word)| !span.contains(at) && !word.unseen.is_stop_word);
        let by_author = Plan::and(others.map(|(_, word)| Plan::Terms(Author, forms(word, Author))));
        let share = (weight_of(&typed[span]) / weight_of(typed)).powi(2);
        let (begun, by_author) =
            (self.request.bind_query(&phrase(None)), self.request.bind_query(&by_author));
        format!(
            "if(exists(query({begun})),mul(if(exists(query({by_author})),1,{share}),sum({})),0)",
            gains.join(",")
        )
    }
}

fn forms(word: &SearchTerm, field: TermField) -> Vec<String> {
    word.forms_in(field).iter().map(|(form, _)| form.clone()).collect()
}

fn weight_of(words: &[SearchTerm]) -> f32 {
    words.iter().map(|word| word.unseen.weight).sum()
}

/// What the embedded engine would give a hit that came with the [`STORED`] fields.
pub fn exactly(ranking: &Ranking, hit: &Hit) -> Result<Relevance> {
    if read::<f32>(&hit.others["score"])? >= HAS_IDENTIFIER.score {
        return Ok(HAS_IDENTIFIER);
    }
    let [title, author, subject, high_weight] =
        [Title, Author, Subject, HighWeight].map(|it| Stored::of(hit, it));
    let mut matches = Vec::from_iter(ranking.sought().map(|word| word.unseen.clone()));
    for (word, found) in ranking.sought().zip(&mut matches) {
        let TermMatch { in_title, in_author, in_subject, in_high_weight, .. } = found;
        [*in_title, *in_author, *in_subject, *in_high_weight] =
            [&title, &author, &subject, &high_weight].map(|field| field.closeness(word));
        found.title_positions = title.positions(word).collect();
        found.begins_first_author = author.positions(word).any(|position| position == 0);
    }
    let (typed, related) = matches.split_at_mut(ranking.typed.len());
    let shapes = read::<Option<Vec<u32>>>(&hit.others["shapes"])?.into_iter().flatten().map(Shape::unpack);
    let length = read(&hit.others["length"])?;
    let on_topic = || ranking.topic.share(times(&ranking.topic, hit).into_iter(), length);
    Ok(relevance(typed, related, ranking.has_accents, shapes, on_topic))
}

/// How many times a hit that came with its stems has each term.
pub fn times(topic: &Topic, hit: &Hit) -> Vec<u32> {
    let stems = Stored::of(hit, Stems);
    topic
        .terms
        .iter()
        .map(|term| term.stems.iter().flat_map(|stem| stems.find(stem)).count() as u32)
        .collect()
}

/// One field of a hit.
struct Stored<'a> {
    field: TermField,
    terms: Vec<(u32, &'a str)>,
}

impl<'a> Stored<'a> {
    fn of(hit: &'a Hit, field: TermField) -> Self {
        Self {
            field,
            terms: stored_terms(hit.others[field.name()].as_str().unwrap_or_default(), field).collect(),
        }
    }

    fn find(&self, term: &str) -> impl Iterator<Item = u32> {
        let term = escaped(term).into_owned();
        self.terms.iter().filter(move |(_, stored)| *stored == term).map(|(position, _)| *position)
    }

    fn closeness(&self, word: &SearchTerm) -> f32 {
        word.forms_in(self.field)
            .iter()
            .find(|(form, _)| self.find(form).next().is_some())
            .map_or(0.0, |it| it.1)
    }

    fn positions(&self, word: &SearchTerm) -> impl Iterator<Item = u32> {
        word.forms_in(self.field).iter().flat_map(|(form, _)| self.find(form))
    }
}

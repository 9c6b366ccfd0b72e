//! How well a publication answers a query, given where the query's words are in it.
//!
//! Catalog records are too short for word counts to say much. What tells the item that a patron means is how
//! much of its title was typed, in order and from the start, and whether its authors account for the rest.

use super::weights::*;

#[derive(Clone, Copy, Debug)]
pub struct Relevance {
    pub score: f32,
    /// The query begins its title or names its author, and has no word left over.
    pub is_known_item: bool,
}

/// Where one of a publication's titles lies among its title words.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape {
    pub start: u32,
    pub length: u32,
    /// Without the subtitle.
    pub main_length: u32,
    pub has_article: bool,
    pub has_accents: bool,
}

impl Shape {
    /// Words of a title past this many are found, but their order is not weighed.
    const LONGEST: u32 = 63;

    /// The title up to its subtitle, parallel title or alternative title.
    pub fn main_title(title: &str) -> &str {
        let ends = [": ", " :", "：", "; ", " = ", " / ", " - ", " -- ", " — ", ", or, "];
        let mut marks = title.match_indices([':', '：', ';', ' ', ',']).map(|(at, _)| title.split_at(at));
        marks.find(|(_, rest)| ends.iter().any(|end| rest.starts_with(end))).map_or(title, |(main, _)| main)
    }

    fn weight(self) -> f32 {
        if self.start == 0 { 1.0 } else { OTHER_TITLE }
    }

    /// The gain for typing so many of its first words.
    fn opening(self, words: u32) -> f32 {
        let gain_if = |needed: u32, gain: f32| if words >= needed { gain } else { 0.0 };
        TITLE_BEGUN + gain_if(self.main_length, MAIN_TITLE_WHOLE) + gain_if(self.length, TITLE_WHOLE)
    }

    pub fn pack(self) -> u32 {
        let [length, main_length] = [self.length, self.main_length].map(|length| length.min(Self::LONGEST));
        self.start.min(u32::MAX >> 14) << 14
            | length << 8
            | main_length << 2
            | u32::from(self.has_article) << 1
            | u32::from(self.has_accents)
    }

    pub fn unpack(bits: u32) -> Self {
        Self {
            start: bits >> 14,
            length: bits >> 8 & Self::LONGEST,
            main_length: bits >> 2 & Self::LONGEST,
            has_article: bits & 2 != 0,
            has_accents: bits & 1 != 0,
        }
    }
}

/// One word of a query, and where one publication has it.
#[derive(Clone, Debug, Default)]
pub struct TermMatch {
    /// Greater for a rarer word.
    pub weight: f32,
    pub is_stop_word: bool,
    /// How closely each field has the word: 1 as typed, less for another form, 0 not at all.
    pub in_title: f32,
    pub in_author: f32,
    pub in_subject: f32,
    pub in_high_weight: f32,
    pub times_in_title: u32,
    pub begins_first_author: bool,
    pub title_positions: Vec<u32>,
    /// A bit for each word of the title being weighed.
    places: u64,
}

impl TermMatch {
    pub fn new(weight: f32, is_stop_word: bool) -> Self {
        Self { weight, is_stop_word, ..Self::default() }
    }

    fn worth(&self) -> f32 {
        let best =
            (IN_TITLE * self.in_title).max(IN_AUTHOR * self.in_author).max(IN_SUBJECT * self.in_subject);
        best.max(IN_HIGH_WEIGHT * self.in_high_weight) + ALSO_IN_SUBJECT * self.in_title.min(self.in_subject)
    }
}

/// `typed` holds the query's words in order, and `related` those that are only associated with them.
/// `on_topic` gives the BM25 score, as a share of the most that it could be.
pub fn relevance(
    typed: &mut [TermMatch],
    related: &[TermMatch],
    has_accents: bool,
    titles: impl Iterator<Item = Shape>,
    on_topic: impl FnOnce() -> f32,
) -> Relevance {
    let begins_first_author = typed.iter().any(|word| word.begins_first_author);
    let mut score = words_score(typed, related, begins_first_author);
    let mut is_known_item = names_author(typed, begins_first_author);
    if typed.iter().any(|word| word.in_title > 0.0) {
        let gains = titles.map(|title| title_gain(typed, has_accents, title));
        let gain = gains.fold(Gain::default(), Gain::or);
        score += gain.score;
        is_known_item |= gain.is_whole_query;
    }
    Relevance { score: score + ON_TOPIC * if is_known_item { 1.0 } else { on_topic() }, is_known_item }
}

#[derive(Clone, Copy, Default)]
struct Gain {
    score: f32,
    /// The title's opening and the authors account for every word.
    is_whole_query: bool,
}

impl Gain {
    fn or(self, other: Self) -> Self {
        Self {
            score: self.score.max(other.score),
            is_whole_query: self.is_whole_query || other.is_whole_query,
        }
    }
}

fn names_author(typed: &[TermMatch], begins_first_author: bool) -> bool {
    begins_first_author && typed.iter().all(|word| word.in_author > 0.0)
}

/// The most that [`relevance`] can be, wherever in their fields the words stand.
pub fn ceiling(typed: &[TermMatch], related: &[TermMatch], titles: impl Iterator<Item = Shape>) -> f32 {
    const ROUNDING: f32 = 1e-4;
    let score = words_score(typed, related, true) + ON_TOPIC + ROUNDING;
    let times: u32 = typed.iter().map(|word| word.times_in_title).sum();
    if times == 0 {
        return score;
    }
    let accounted_for = share(typed, |word| word.in_title.max(word.in_author));
    let order = if typed.len() > 1 { 1.0 } else { 0.0 };
    let gain = |title: Shape| {
        let covered = title.length.min(times + u32::from(title.has_article));
        let likeness = likeness(covered as f32 / title.length as f32, order, 2);
        title.weight() * accounted_for * (accounted_for * title.opening(covered) + likeness)
    };
    score + titles.map(gain).fold(0.0, f32::max)
}

fn words_score(typed: &[TermMatch], related: &[TermMatch], begins_first_author: bool) -> f32 {
    let mut score =
        RELATED * share(related, TermMatch::worth) + share(typed, |word| word.worth().max(ELSEWHERE));
    if names_author(typed, begins_first_author) {
        score += BY_THAT_AUTHOR * share(typed, |word| word.in_author);
    }
    score
}

fn likeness(coverage: f32, order: f32, as_typed: u8) -> f32 {
    TITLE_COVERED * coverage + TITLE_IN_ORDER * order + AS_TYPED * f32::from(as_typed)
}

/// The mean of a measure over the words, by their weights.
fn share(words: &[TermMatch], measure: impl Fn(&TermMatch) -> f32) -> f32 {
    let (sum, weights) = words
        .iter()
        .fold((0.0, 0.0), |(sum, all), word| (sum + word.weight * measure(word), all + word.weight));
    if weights > 0.0 { sum / weights } else { 0.0 }
}

fn title_gain(words: &mut [TermMatch], has_accents: bool, title: Shape) -> Gain {
    for word in words.iter_mut() {
        let places = word.title_positions.iter().filter_map(|position| position.checked_sub(title.start));
        word.places = places.filter(|&place| place < title.length).fold(0, |bits, place| bits | 1 << place);
    }
    let covered = words.iter().fold(0, |bits, word| bits | word.places);
    if covered == 0 {
        return Gain::default();
    }
    let accounted_for = share(words, |word| if word.places == 0 { word.in_author } else { word.in_title });
    let coverage = (covered | u64::from(title.has_article)).count_ones() as f32 / title.length as f32;
    let neighbours = words.windows(2).filter(|pair| pair[0].places << 1 & pair[1].places != 0).count();
    let order = neighbours as f32 / (words.len() - 1).max(1) as f32;
    let as_typed = u8::from(covered & 1 == 1) + u8::from(has_accents || !title.has_accents);
    let opening =
        (0..words.len()).map(|first| opening_gain(words, first, title)).fold(Gain::default(), Gain::or);
    let score = title.weight() * (opening.score + accounted_for * likeness(coverage, order, as_typed));
    Gain { score, ..opening }
}

/// The gain if the query, from its word `first`, follows the title from its start.
fn opening_gain(words: &[TermMatch], first: usize, title: Shape) -> Gain {
    // A word typed as one may be two in the title (`groundwater`), and two typed may be one (`children s`).
    let spread = |places: u64, word: &TermMatch| places | places << 1 & word.places;
    let mut reached = spread(words[first].places & if title.has_article { 0b11 } else { 0b1 }, &words[first]);
    if reached == 0 {
        return Gain::default();
    }
    let mut end = first + 1;
    for word in &words[first + 1..] {
        match (reached | reached << 1) & word.places {
            0 if word.is_stop_word => {}
            0 => break,
            places => reached = spread(places, word),
        }
        end += 1;
    }
    let (mut accounted_for, mut weights, mut is_whole_query) = (0.0, 0.0, true);
    for (at, word) in words.iter().enumerate() {
        let closeness = if (first..end).contains(&at) { word.in_title } else { word.in_author };
        accounted_for += word.weight * closeness;
        weights += word.weight;
        is_whole_query &= closeness > 0.0 || word.is_stop_word;
    }
    let score = title.opening(u64::BITS - reached.leading_zeros()) * (accounted_for / weights).powi(2);
    Gain { score, is_whole_query }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn any_term_match() -> impl Strategy<Value = TermMatch> {
        let closeness = || prop::sample::select(vec![0.0, 0.7, 1.0]);
        let places = prop::collection::vec(0..8u32, 0..3);
        (0.1..12f32, any::<[bool; 2]>(), [closeness(), closeness(), closeness()], places).prop_map(
            |(weight, [is_stop_word, begins_first_author], [title, in_author, in_subject], places)| {
                TermMatch {
                    in_title: if places.is_empty() { 0.0 } else { f32::max(title, 0.7) },
                    in_author,
                    in_subject,
                    times_in_title: places.len() as u32,
                    begins_first_author,
                    title_positions: places,
                    ..TermMatch::new(weight, is_stop_word)
                }
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn no_score_passes_its_ceiling(
            mut typed in prop::collection::vec(any_term_match(), 0..4),
            related in prop::collection::vec(any_term_match(), 0..2),
            (length, main_length, has_article) in (1..5u32, 0..5u32, any::<bool>()),
        ) {
            let title = Shape { length, main_length: main_length.min(length), has_article, ..Shape::default() };
            let titles = [title, Shape { start: length + 1, ..title }];
            let most = ceiling(&typed, &related, titles.into_iter());
            prop_assert!(relevance(&mut typed, &related, false, titles.into_iter(), || 1.0).score <= most);
        }
    }
}

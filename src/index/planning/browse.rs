//! The pages of the lists that run from A to Z.

use std::ops::Range;

use crate::index::entries::headings;
use crate::query::Browse;
use crate::search::{Heading, HeadingPage, Result};
use crate::text::search::filing_key;

/// Parts a key from a title's article in [`HeadingPage::next`], and marks it as no text that was typed.
const PLACE_MARK: &str = "|";

/// An engine's headings, by their places.
pub trait Lists {
    /// The first live headings of a stretch, in order, each after its place.
    fn first(&self, list: Browse, stretch: &Range<String>, wanted: usize) -> Result<Vec<(String, Heading)>>;

    /// The place of the live heading that stands so many before a place, or of the first if there are fewer.
    fn place_before(&self, list: Browse, place: &str, steps: usize) -> Result<Option<String>>;
}

pub fn page(lists: &dyn Lists, list: Browse, from: &str, limit: usize) -> Result<HeadingPage> {
    let start = match list {
        _ if from.contains(PLACE_MARK) => from.replacen(PLACE_MARK, "\0", 1),
        Browse::Title => filing_key(from, Some("eng")).0,
        _ => headings::key(&list.facet(), from),
    };
    let marked = |place: String| place.replacen('\0', PLACE_MARK, 1);
    let previous = lists.place_before(list, &start, limit)?.map(marked);
    let mut listed = lists.first(list, &(start..char::MAX.to_string()), limit + 1)?;
    let next = (listed.len() > limit).then(|| listed.pop()).flatten().map(|(place, _)| marked(place));
    Ok(HeadingPage { headings: listed.into_iter().map(|(_, heading)| heading).collect(), previous, next })
}

//! Marks the words of a text that a query asked for.

use std::collections::HashSet;
use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::{Field, Query};
use crate::text::search::{inflections, is_stop_word, words};

/// A stretch of plain text. Whoever shows it escapes it.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Fragment {
    pub text: String,
    pub marked: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Highlighter {
    forms: HashSet<String>,
    prefixes: Vec<String>,
    /// Marked only beside another marked word.
    stop_words: HashSet<String>,
}

impl Highlighter {
    pub fn is_empty(&self) -> bool {
        self.forms.is_empty() && self.prefixes.is_empty()
    }

    pub fn new(query: &Query) -> Self {
        let mut highlighter = Self::default();
        for term in query.wanted() {
            let Some((_, text)) = term.text().filter(|(field, _)| **field != Field::Identifier) else {
                continue;
            };
            let mut words = words(text);
            if matches!(term, Query::Prefix(..)) {
                highlighter.prefixes.extend(words.pop().map(|word| word.form));
            }
            for word in words {
                if is_stop_word(&word.form) {
                    highlighter.stop_words.insert(word.form);
                } else {
                    highlighter.forms.extend(inflections(&word.form));
                    highlighter.forms.extend(word.spellings().map(str::to_owned));
                }
            }
        }
        if highlighter.forms.is_empty() && highlighter.prefixes.is_empty() {
            highlighter.forms = std::mem::take(&mut highlighter.stop_words);
        }
        highlighter
    }

    /// The whole text, in fragments.
    pub fn mark(&self, text: &str) -> Vec<Fragment> {
        let mut fragments = Vec::new();
        let mut push = |range: Range<usize>, marked| {
            fragments.extend((!range.is_empty()).then(|| Fragment { text: text[range].to_owned(), marked }));
        };
        let mut done = 0;
        for span in self.spans(text) {
            push(done..span.start, false);
            done = span.end;
            push(span, true);
        }
        push(done..text.len(), false);
        fragments
    }

    /// About `length` characters around the first marked word, or else from the start, with `…` at a cut.
    pub fn excerpt(&self, text: &str, length: usize) -> Vec<Fragment> {
        let first = self.spans(text).first().map_or(0, |span| span.start);
        let is_near_start = text[..first].chars().count() < length * 2 / 3;
        let lead = text[..first].char_indices().rev().nth(length / 4).filter(|_| !is_near_start);
        let start = lead.map_or(0, |(at, _)| text[at..first].find(' ').map_or(at, |space| at + space + 1));
        let rest = &text[start..];
        let cut = rest
            .char_indices()
            .nth(length)
            .map(|(at, _)| rest[..at].rfind(' ').filter(|&space| space > at / 2).unwrap_or(at));
        let dots = |is_cut: bool| if is_cut { "…" } else { "" };
        self.mark(&[dots(start > 0), &rest[..cut.unwrap_or(rest.len())], dots(cut.is_some())].concat())
    }

    fn spans(&self, text: &str) -> Vec<Range<usize>> {
        let is_wanted = |form: &str| {
            self.forms.contains(form) || self.prefixes.iter().any(|prefix| form.starts_with(prefix))
        };
        let mut runs: Vec<(Range<usize>, bool)> = Vec::new();
        for word in words(text) {
            let wanted = word.spellings().any(is_wanted);
            if !wanted && !self.stop_words.contains(&word.form) {
                continue;
            }
            match runs.last_mut() {
                Some((run, any))
                    if text.get(run.end..word.span.start).is_none_or(|gap| matches!(gap, "" | " " | "-")) =>
                {
                    run.end = word.span.end;
                    *any |= wanted;
                }
                _ => runs.push((word.span, wanted)),
            }
        }
        runs.into_iter().filter_map(|(run, wanted)| wanted.then_some(run)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(fragments: Vec<Fragment>) -> String {
        fragments
            .into_iter()
            .map(|part| if part.marked { format!("[{}]", part.text) } else { part.text })
            .collect()
    }

    fn asking(query: &str) -> Highlighter {
        Highlighter::new(&Query::parse(query, &Default::default()).unwrap())
    }

    #[test]
    fn words_are_marked_in_the_spelling_that_the_record_has() {
        let marked =
            asking("guenter library 图书 hist* NOT of").mark("Günter: history of libraries, 臺灣圖書館");
        assert_eq!(shown(marked), "[Günter]: [history] of [libraries], 臺灣[圖書]館");
    }

    #[test]
    fn a_stop_word_is_marked_only_beside_another_word() {
        assert_eq!(shown(asking("the sea").mark("The old man and the sea")), "The old man and [the sea]");
    }

    #[test]
    fn an_excerpt_moves_to_the_first_marked_word() {
        let text = format!("{}the white whale{}", "water ".repeat(40), " waves".repeat(40));
        assert_eq!(shown(asking("whale").excerpt(&text, 40)), "…the white [whale] waves waves waves waves…");
    }
}

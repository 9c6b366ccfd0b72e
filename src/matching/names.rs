//! Whether two lists of contributors name the same people.

use super::words::{Words, abbreviates, alike};
use crate::model::Contributor;

/// Names read of one record. Databases cut long lists short, each in its own place.
const MOST: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    /// The last word of a family name, or the whole name of a body.
    pub family: Words,
    /// The other words of a person's name.
    given: Words,
    pub is_body: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// Three or more, and nearly all on either side.
    Team,
    /// The shorter list is in the longer one.
    Same,
    Some,
    None,
    /// One of them names no person. Which body a report is entered under varies between catalogs.
    OtherBodies,
    /// One lists nobody, or only people where the other lists only bodies, or they share just a family name.
    Incomparable,
}

pub fn read(contributors: &[Contributor]) -> Vec<Name> {
    contributors.iter().filter_map(|contributor| Name::of(&contributor.name)).take(MOST).collect()
}

pub fn overlap(a: &[Name], b: &[Name]) -> Overlap {
    let found = |these: &[Name], those: &[Name]| {
        these.iter().filter(|this| those.iter().any(|that| this.is(that))).count()
    };
    let shared = found(a, b).min(found(b, a));
    let (fewer, more) = (a.len().min(b.len()), a.len().max(b.len()));
    if shared == 0 {
        let both_name =
            |is_body: bool| [a, b].iter().all(|names| names.iter().any(|name| name.is_body == is_body));
        match (both_name(false), both_name(true)) {
            (true, _)
                if a.iter().any(|this| b.iter().any(|that| !this.is_body && this.family == that.family)) =>
            {
                Overlap::Incomparable
            }
            (true, _) => Overlap::None,
            (false, true) => Overlap::OtherBodies,
            (false, false) => Overlap::Incomparable,
        }
    } else if shared >= 3 && shared * 4 >= more * 3 {
        Overlap::Team
    } else if shared * 4 >= fewer * 3 {
        Overlap::Same
    } else {
        Overlap::Some
    }
}

impl Name {
    fn of(text: &str) -> Option<Self> {
        let all = Words::of(text);
        if matches!(all.as_str(), "" | "anonymous" | "anon" | "unknown" | "et al" | "others" | "na") {
            return None;
        }
        let is_inverted = text.split_once(',').is_some_and(|(family, _)| family.split(' ').count() <= 2);
        if all.iter().any(is_body_word) && !is_inverted || all.iter().count() > 8 {
            return Some(Self {
                family: all.significant().collect(),
                given: Words::default(),
                is_body: true,
            });
        }
        let plain = |word: &&str| {
            !matches!(*word, "jr" | "sr" | "ii" | "iii") && !word.starts_with(|c: char| c.is_ascii_digit())
        };
        let mut words: Vec<&str> = all.iter().filter(plain).collect();
        let family_end = match text.split_once(',') {
            Some((family, _)) => Words::of(family).iter().filter(plain).count(),
            // MEDLINE writes `Austen JE`.
            None if ends_in_initials(text) => {
                words.iter().rposition(|word| word.len() > 2).map_or(1, |at| at + 1)
            }
            None => words.len(),
        };
        let at = family_end.checked_sub(1).filter(|&at| at < words.len())?;
        let family = std::iter::once(words.remove(at)).collect();
        if text.contains(',') {
            words.rotate_left(at);
        }
        Some(Self { family, given: words.into_iter().collect(), is_body: false })
    }

    pub fn initial(&self) -> Option<char> {
        self.given.as_str().chars().next()
    }

    fn is(&self, other: &Self) -> bool {
        if self.is_body || other.is_body {
            let within = |this: &Self, that: &Self| {
                let mut words = this.family.iter().chain(this.given.iter()).filter(|word| word.len() > 1);
                let is_known = |word| {
                    that.family.iter().any(|known| {
                        alike(word, known) || abbreviates(word, known) && word.len().min(known.len()) > 3
                    })
                };
                this.family.as_str().len() > 1 && words.all(is_known)
            };
            return within(self, other) || within(other, self);
        }
        if alike(self.family.as_str(), other.family.as_str()) {
            let has_initial = |this: &Self, that: &Self| {
                that.initial().is_none_or(|initial| this.given.iter().any(|word| word.starts_with(initial)))
            };
            return has_initial(self, other) || has_initial(other, self);
        }
        // Double and East Asian names are cut in different places.
        let names_family = |this: &Self, that: &Self| {
            that.family.as_str().len() > 1 && this.given.iter().any(|word| word == that.family.as_str())
        };
        let has_initial = |this: &Self, that: &Self| {
            that.given.iter().any(|word| {
                this.family.as_str().starts_with(word) || this.given.iter().any(|own| own.starts_with(word))
            })
        };
        (names_family(self, other) && has_initial(self, other))
            || (names_family(other, self) && has_initial(other, self))
    }
}

fn ends_in_initials(text: &str) -> bool {
    text.rsplit_once(' ').is_some_and(|(before, last)| {
        last.chars().filter(|c| c.is_alphabetic()).count() <= 2
            && !last.chars().any(char::is_lowercase)
            && last != "II"
            && before.chars().any(char::is_lowercase)
    })
}

#[rustfmt::skip]
fn is_body_word(word: &str) -> bool {
    matches!(
        word,
        "of" | "for" | "and" | "on" | "united" | "national" | "international" | "university" | "institute"
            | "society" | "association" | "committee" | "commission" | "council" | "department" | "dept"
            | "office" | "bureau" | "agency" | "service" | "survey" | "center" | "centre" | "laboratory"
            | "library" | "museum" | "group" | "company" | "co" | "ltd" | "firm" | "inc" | "corporation" | "organization" | "congress"
            | "conference" | "symposium" | "ministry" | "foundation" | "administration" | "program" | "board"
            | "college" | "academy" | "institut" | "universitat" | "universite" | "universidad" | "gesellschaft"
    )
}

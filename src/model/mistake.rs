//! Mistakes in files that staff write, shown with their line and a hint.
//!
//! A mistake loses its secrets when it is made, so that nothing which shows it can leak them.

use std::fmt;
use std::ops::Range;

use serde::de::DeserializeOwned;

use crate::text::secrets::{HIDDEN, redact, redact_setting};

/// A workspace file's text, under the name that messages call it by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// Relative to the workspace, such as `crosswalks/harbour.crosswalk`.
    pub name: String,
    pub text: String,
}

impl SourceFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    /// A mistake at a byte range of the text.
    pub fn mistake(&self, span: Range<usize>, message: impl Into<String>) -> Mistake {
        let start = self.text.floor_char_boundary(span.start);
        let line_start = self.text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = self.text[start..].find('\n').map_or(self.text.len(), |length| start + length);
        let end = self.text.floor_char_boundary(span.end).clamp(start, line_end);
        let line = self.text[line_start..line_end].trim_end().replace('\t', " ");
        let mut excerpt = Excerpt {
            line: self.text[..start].matches('\n').count() + 1,
            column: self.text[line_start..start].chars().count() + 1,
            width: self.text[start..end].chars().count().max(1),
            text: if self.holds_settings() {
                redact_setting(&self.text[..line_start], &line)
            } else {
                line.clone()
            },
        };
        let mut message = message.into();
        if excerpt.text != line {
            message = without_quotations(&message, &line, &excerpt.text);
            let length = excerpt.text.chars().count();
            excerpt.column = excerpt.column.min(length);
            excerpt.width = excerpt.width.min(length + 1 - excerpt.column);
        }
        Mistake { excerpt: Some(Box::new(excerpt)), ..Mistake::in_file(&self.name, message) }
    }

    /// Only these files have passwords, headers and webhooks.
    fn holds_settings(&self) -> bool {
        self.name == "sheaf.toml" || self.name.starts_with("catalogs/")
    }

    /// A mistake where `words` first stand outside a comment line, for faults found after parsing.
    pub fn mistake_at(&self, words: &str, message: impl Into<String>) -> Mistake {
        let in_comment = |at: usize| {
            self.text[..at].rsplit('\n').next().is_some_and(|line| line.trim_start().starts_with('#'))
        };
        match self.text.match_indices(words).find(|&(at, _)| !in_comment(at)) {
            Some((at, _)) => self.mistake(at..at + words.len(), message),
            None => Mistake::in_file(&self.name, message),
        }
    }

    /// Reads the text as TOML. An unknown key or choice suggests the nearest known one.
    pub fn parse_toml<T: DeserializeOwned>(&self) -> Result<T, Mistake> {
        toml::from_str(&self.text).map_err(|error| {
            let message = error.message().trim_end();
            let mistake = |message: &str| match error.span() {
                Some(span) => self.mistake(span, message),
                None => Mistake::in_file(&self.name, message),
            };
            // serde names the unknown word and then the known ones, each between backticks.
            let mut quoted = message.split('`').skip(1).step_by(2);
            match quoted.next() {
                Some(word) if message.starts_with("unknown field") => {
                    let hint = right_place::<T>(word).unwrap_or_else(|| did_you_mean(word, quoted));
                    mistake(&format!("unknown key `{word}`")).hint(hint)
                }
                Some(word) if message.starts_with("unknown variant") => {
                    mistake(&format!("unknown choice `{word}`")).hint(did_you_mean(word, quoted))
                }
                Some(word) if message.starts_with("missing field") => {
                    mistake(&format!("the key `{word}` is missing")).hint(format!("add a line `{word} = …`"))
                }
                _ => {
                    let mistake = mistake(message);
                    let number = mistake.excerpt.as_ref().map(|excerpt| excerpt.line - 1);
                    let line = number.and_then(|number| self.text.lines().nth(number)).unwrap_or_default();
                    Mistake { hint: toml_hint(message, line).map(str::to_owned), ..mistake }
                }
            }
        })
    }
}

/// A message without what it quotes from the hidden part of a line. Its first quotation is the mistaken value, which
/// may be escaped in another way; later ones are often examples.
fn without_quotations(message: &str, line: &str, shown: &str) -> String {
    ['"', '`'].into_iter().fold(message.to_owned(), |message, mark| {
        let marks = message.matches(mark).count();
        let pieces = message.split(mark).enumerate().map(|(place, piece)| {
            // A mark that nothing closes is the subject of the message, as in "expected `"`".
            let is_closed = place % 2 == 1 && place < marks;
            let is_quoted = is_closed && (line.contains(piece) || place == 1 && mark == '"');
            if is_quoted && !shown.contains(piece) { HIDDEN } else { piece }
        });
        pieces.collect::<Vec<_>>().join(&mark.to_string())
    })
}

/// For a key that is spelt rightly and stands under the wrong heading, as one added at a file's end does.
fn right_place<T: DeserializeOwned>(key: &str) -> Option<String> {
    // serde lists a table's keys only when it refuses one.
    let keys = |heading: &str| -> Vec<String> {
        let refusal = toml::from_str::<T>(&format!("{heading}\n'?' = 0")).err();
        let message = refusal.as_ref().map_or("", |error| error.message());
        let listed = message.strip_prefix("unknown field `?`").unwrap_or_default();
        listed.split('`').skip(1).step_by(2).map(str::to_owned).collect()
    };
    let (top, key) = (keys(""), key.to_owned());
    if top.contains(&key) {
        return Some("move this line above the first [heading]".to_owned());
    }
    let headings = top.iter().map(|table| format!("[{table}]"));
    let homes: Vec<String> = headings.filter(|heading| keys(heading).contains(&key)).collect();
    (!homes.is_empty()).then(|| format!("this line belongs under {}", homes.join(" or ")))
}

/// For the typos that come with typing, and with pasting from a page or a word processor.
fn toml_hint(message: &str, line: &str) -> Option<&'static str> {
    let unquoted: String = line.split('"').step_by(2).collect();
    if unquoted.contains('\u{a0}') {
        Some("this line has a no-break space, as text copied from a web page may; type its spaces again")
    } else if unquoted.contains(['“', '”', '‘', '’']) {
        Some("use straight \"quotes\", not curly ones")
    } else if unquoted.starts_with("```") {
        Some("this line only marks an example in a document; delete it")
    } else if message.starts_with("duplicate key") {
        Some("this is already given further up; keep one of the two")
    } else if message.starts_with("key with no value") {
        Some("write a line as `key = \"value\"`, or start it with # to make it a comment")
    } else if message.contains("expected a boolean") {
        Some("write true or false, without quotes")
    } else if message.starts_with("invalid type: string") {
        Some("a number, true or false goes without quotes, and a list goes between [brackets]")
    } else if message.contains("escape") || message.contains("unicode") {
        Some("put a path with backslashes between 'single quotes'")
    } else {
        message.contains("string").then_some("text goes between \"quotes\"")
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    pub line: usize,
    pub column: usize,
    pub width: usize,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Mistake {
    pub file: String,
    pub excerpt: Option<Box<Excerpt>>,
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
}

impl Mistake {
    /// A mistake in a file as a whole.
    pub fn in_file(file: impl Into<String>, message: impl Into<String>) -> Self {
        Self { file: file.into(), excerpt: None, message: redact(&message.into()), hint: None }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(redact(&hint.into())), ..self }
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.excerpt.as_deref() {
            None => write!(f, "{}: {}", self.file, self.message)?,
            Some(Excerpt { line, column, width, text }) => {
                writeln!(f, "{}:{line}:{column}: {}", self.file, self.message)?;
                writeln!(f, "{line:>5} | {text}")?;
                write!(f, "      | {}{}", " ".repeat(column - 1), "^".repeat(*width))?;
            }
        }
        self.hint.iter().try_for_each(|hint| write!(f, "\n  hint: {hint}"))
    }
}

/// Every mistake found in one pass, so that staff can repair them together.
#[derive(Clone, Debug, Default, PartialEq, Eq, thiserror::Error)]
pub struct Mistakes(pub Vec<Mistake>);

impl From<Mistake> for Mistakes {
    fn from(mistake: Mistake) -> Self {
        Self(vec![mistake])
    }
}

impl fmt::Display for Mistakes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Mistake::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

/// A hint for an unknown word: the nearest known one, or else the known ones.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const NEAR_ENOUGH: f64 = 0.8;
    const MOST_LISTED: usize = 30;
    let known: Vec<&str> = known.into_iter().collect();
    let word = word.to_lowercase();
    let likeness = known.iter().map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name));
    match likeness.max_by(|a, b| a.0.total_cmp(&b.0)) {
        None => "there are none to choose from".to_owned(),
        Some((likeness, name)) if likeness >= NEAR_ENOUGH => format!("did you mean `{name}`?"),
        Some(_) => {
            let listed: Vec<String> =
                known.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
            format!("choose from {}{}", listed.join(", "), if known.len() > MOST_LISTED { ", …" } else { "" })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, serde::Deserialize, PartialEq)]
    #[serde(deny_unknown_fields)]
    struct Example {
        name: String,
        schedule: Option<String>,
    }

    #[test]
    fn an_unknown_key_is_shown_on_its_line_with_the_nearest_known_one() {
        let file = SourceFile::new("catalogs/a.toml", "name = \"é\"\nshedule = \"x\"\n");
        assert_eq!(
            file.parse_toml::<Example>().unwrap_err().to_string(),
            "catalogs/a.toml:2:1: unknown key `shedule`\n    2 | shedule = \"x\"\n      | ^^^^^^^\n  \
             hint: did you mean `schedule`?"
        );
    }

    #[test]
    fn a_word_unlike_any_lists_the_choices() {
        assert_eq!(did_you_mean("zzz", ["oai", "files"]), "choose from `oai`, `files`");
    }
}

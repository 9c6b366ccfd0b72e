//! Regular expressions that are built when first used, so that the library loads quickly.

use std::sync::OnceLock;

use regex::{Regex, RegexBuilder};

/// Matching takes time in proportion to the text, whatever the pattern.
#[derive(Debug)]
pub struct Pattern {
    source: String,
    ignores_case: bool,
    built: OnceLock<Result<Regex, regex::Error>>,
}

impl Pattern {
    pub fn new(source: &str, ignores_case: bool) -> Self {
        Self { source: source.to_owned(), ignores_case, built: OnceLock::new() }
    }

    /// A pattern that matches this very text.
    pub fn literal(text: &str) -> Self {
        Self::new(&regex::escape(text), false)
    }

    pub fn regex(&self) -> Option<&Regex> {
        self.built().as_ref().ok()
    }

    /// What is wrong with it, in a few words.
    pub fn fault(&self) -> Option<String> {
        let report = self.built().as_ref().err()?.to_string();
        Some(report.lines().last()?.trim_start_matches("error: ").to_owned())
    }

    fn built(&self) -> &Result<Regex, regex::Error> {
        self.built.get_or_init(|| {
            RegexBuilder::new(&self.source)
                .case_insensitive(self.ignores_case)
                .dot_matches_new_line(true)
                .build()
        })
    }
}

//! The types, languages and standard numbers that a record gives and a translation cannot use.

use std::collections::BTreeSet;

use super::Library;
use super::output::to_tree;
use super::trace::Trace;
use crate::model::Tree;
use crate::model::schema::CANONICAL;
use crate::text::{identifiers, languages};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Unrecognised {
    /// `type`, `languages`, `isbn`, `issn` or `doi`.
    pub field: &'static str,
    pub text: String,
}

impl Unrecognised {
    pub(super) fn watches(function: &str) -> bool {
        matches!(function, "resource_type" | "language" | "isbn" | "issn" | "doi")
    }
}

impl Library {
    pub fn unrecognised(&self, tree: &Tree, from: Option<&str>) -> BTreeSet<Unrecognised> {
        let Ok((_, route)) = self.route_for(tree, from, CANONICAL) else { return BTreeSet::new() };
        let (mut tree, mut inputs) = (tree.clone(), Vec::new());
        for step in &route.steps {
            let Ok(outcome) = step.run(&tree, self.withdrawals, Some(Trace::default()), &mut Vec::new())
            else {
                return BTreeSet::new();
            };
            inputs.extend(outcome.trace.unwrap_or_default().inputs);
            let next = to_tree(&outcome.elements, &step.to);
            drop(outcome.elements);
            tree = next;
        }
        let has_type = !matches!(tree.root().child_text("type"), "" | "other");
        let judged = inputs.into_iter().filter_map(|(function, text)| {
            let field = failed_field(function, &text.trim().to_lowercase(), has_type)?;
            Some(Unrecognised { field, text: text.trim().to_owned() })
        });
        judged.collect()
    }
}

/// Rules try every identifier as each kind, so a number is only wrong where it looks like that kind.
fn failed_field(function: &str, text: &str, has_type: bool) -> Option<&'static str> {
    let number = text.split(|c: char| !c.is_ascii_digit() && !matches!(c, '-' | 'x')).next()?;
    let digits = number.replace('-', "").len();
    let is_labelled = text.trim_start_matches("urn:").starts_with(function);
    match function {
        "resource_type" => (!has_type).then_some("type"),
        "language" => {
            let mut is_known = matches!(text, "und" | "zxx" | "mis") || !text.contains(char::is_alphabetic);
            languages::codes(text, &mut |_| is_known = true);
            (!is_known).then_some("languages")
        }
        "isbn" => {
            let looks = is_labelled || digits == 10 || (digits > 8 && number.starts_with("97"));
            (looks && identifiers::isbn(text).is_none()).then_some("isbn")
        }
        "issn" => {
            let looks = is_labelled || (text.len() == 9 && digits == 8 && number.find('-') == Some(4));
            (looks && identifiers::issn(text).is_none()).then_some("issn")
        }
        _ => ((is_labelled || text.starts_with("10.")) && identifiers::doi(text).is_none()).then_some("doi"),
    }
}

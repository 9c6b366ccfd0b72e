//! Runs the tests that are written in crosswalk files.

use std::io::Cursor;

use super::output::Element;
use super::syntax::{Outcome, Test, Word};
use super::{Crosswalk, Library, Untranslatable};
use crate::formats::{ReadOptions, Records, marc, xml};
use crate::model::{Content, Mistake, Mistakes, Tree};

impl Library {
    /// How many tests there are, and the expectations that fail. A shipped crosswalk's tests describe it
    /// as it is shipped, so they are left out where the workspace has changed what it builds on.
    pub fn run_tests(&self) -> (usize, Mistakes) {
        let shipped = Self::load(&[]).ok();
        let applies = |crosswalk: &&Crosswalk| {
            let as_shipped = shipped.as_ref().and_then(|shipped| shipped.crosswalks.get(&crosswalk.name));
            as_shipped.is_none_or(|it| it.file() != crosswalk.file() || it.digest == crosswalk.digest)
        };
        let tests = || {
            self.crosswalks()
                .filter(applies)
                .flat_map(|it| it.written.tests.iter().map(move |test| (it, test)))
        };
        (
            tests().count(),
            Mistakes(tests().flat_map(|(crosswalk, test)| self.failures(crosswalk, test)).collect()),
        )
    }

    fn failures(&self, crosswalk: &Crosswalk, test: &Test) -> Vec<Mistake> {
        let file = crosswalk.file();
        let tree = match self.given(crosswalk, &test.given.text) {
            Ok(tree) => tree,
            Err(cause) => {
                let message =
                    format!("the record of the test \"{}\" cannot be read: {cause}", test.name.text);
                let hint = "give one record as XML, JSON, CSV, RIS or BibTeX, or MARC with a field a line: `245 10 $a Emma`";
                return vec![file.mistake(test.given.span.clone(), message).hint(hint)];
            }
        };
        let result = crosswalk.run(&tree, self.withdrawals, None, &mut Vec::new());
        let failure = |outcome: &Outcome| match (outcome, &result) {
            (Outcome::Withdrawn, Err(Untranslatable::Withdrawn(_))) => None,
            (_, Err(Untranslatable::Withdrawn(cause))) => Some(format!("the record is withdrawn: {cause}")),
            (Outcome::Rejected, Err(_)) => None,
            (Outcome::Rejected | Outcome::Withdrawn, Ok(_)) => Some("the record is accepted".to_owned()),
            (_, Err(cause)) => Some(format!("the record is rejected: {cause}")),
            (Outcome::Values { target, values }, Ok(outcome)) => {
                let found = texts_at(&outcome.elements, &target.names);
                let quoted: Vec<String> = found.iter().map(|text| format!("\"{text}\"")).collect();
                let given = if found.is_empty() { "nothing".to_owned() } else { quoted.join(", ") };
                (found != *values).then(|| format!("the crosswalk gives {given}"))
            }
        };
        let failing =
            test.expectations.iter().filter_map(|it| Some((it.span.clone(), failure(&it.outcome)?)));
        failing
            .map(|(span, why)| file.mistake(span, format!("the test \"{}\" fails", test.name.text)).hint(why))
            .collect()
    }

    /// A record of another schema is first translated, so that an export can be tested on a MARC record.
    fn given(&self, crosswalk: &Crosswalk, text: &str) -> Result<Tree, String> {
        let tree = read(text)?;
        match self.route_for(&tree, Some(&crosswalk.name), &crosswalk.to.name) {
            Err(Untranslatable::OtherSchema { .. }) => self
                .convert(&tree, None, &crosswalk.from.name)
                .map(|it| it.tree)
                .map_err(|error| error.to_string()),
            _ => Ok(tree),
        }
    }
}

fn read(text: &str) -> Result<Tree, String> {
    if text.trim_start().starts_with('<') {
        return xml::parse(text.as_bytes(), None).map_err(|error| error.to_string());
    }
    let first_word = text.split_whitespace().next().unwrap_or("").trim_start_matches('=');
    let is_tag =
        first_word == "LDR" || first_word.len() == 3 && first_word.bytes().all(|byte| byte.is_ascii_digit());
    if let Some(tree) = is_tag.then(|| marc::from_display(text)).flatten() {
        return Ok(tree);
    }
    let mut records =
        Records::open(Cursor::new(text.to_owned()), &ReadOptions::default()).map_err(|it| it.to_string())?;
    let entry = records.next().ok_or("there is no record")?.map_err(|error| error.to_string())?;
    match entry.content {
        _ if records.next().is_some() => Err("there are several records".to_owned()),
        Content::Live { tree, .. } => Ok(tree),
        Content::Deleted => Err("it is marked as deleted".to_owned()),
        Content::Unreadable { cause, .. } => Err(cause),
    }
}

fn texts_at<'e>(elements: &'e [Element], names: &[Word]) -> Vec<&'e str> {
    let Some((name, inner)) = names.split_first() else { return Vec::new() };
    let named = elements.iter().filter(|element| element.name() == name.text);
    named
        .flat_map(|it| if inner.is_empty() { vec![it.text.as_ref()] } else { texts_at(&it.children, inner) })
        .collect()
}

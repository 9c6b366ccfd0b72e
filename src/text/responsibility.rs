//! Statements of responsibility: `by Ann Lee and Bo Chan ; edited by Cy de Wit`.

use super::fold::fold;

/// What a statement says that a person did, in folded words: `edited by`, or `editors` after the names.
///
/// The names in the first part, and those after a bare `by`, also get the word `author`, which a table
/// looks for last. `None` where the statement lacks the surname.
pub fn credit(statement: &str, name: &str) -> Option<String> {
    let surname = fold(name.split(',').next()?);
    let surname = words(&surname);
    let statement = fold(statement);
    statement.split(';').enumerate().find_map(|(place, part)| {
        let part = words(part);
        let at = part.windows(surname.len().max(1)).position(|window| window == surname)?;
        let (before, after) = (&part[..at], &part[at + surname.len()..]);
        // Each `by` starts another credit, whose verb stands just before it.
        let lead = match before.iter().rposition(|word| *word == "by") {
            Some(by) => before[..by].rsplit(|word| *word == "by").next().unwrap_or_default(),
            None => before,
        };
        let trail = if after.contains(&"by") { &[] } else { after };
        let is_plain = place == 0 || lead.is_empty() && before.contains(&"by");
        let credit = lead.iter().chain(trail).copied().chain(is_plain.then_some("author"));
        Some(credit.collect::<Vec<_>>().join(" "))
    })
}

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gets_the_words_of_its_own_credit() {
        let statement = "written by Ann Lée and illustrated by Bo Chan ; Cy de Wit, editor ; by Di Roy";
        let credit = |name| credit(statement, name);
        assert_eq!(credit("Lee, Ann").unwrap(), "written author");
        assert_eq!(credit("Chan, Bo").unwrap(), "ann lee and illustrated author");
        assert_eq!(credit("De Wit, Cy").unwrap(), "cy editor");
        assert_eq!(credit("Roy, Di").unwrap(), "author");
        assert_eq!((credit("Le, An"), credit("")), (None, None));
    }
}

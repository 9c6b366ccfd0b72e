//! The heading and the references of a MARC 21 authority record.

use crate::model::authority::{AuthorityTerm, Relation};
use crate::model::{Node, Tree};
use crate::text::isbd::trim_punctuation;

/// Nothing for a deleted record, or one whose heading is a work's title. The error says what is wrong.
pub fn terms(tree: &Tree) -> Result<Vec<AuthorityTerm>, &'static str> {
    let (root, leader) = (tree.root(), tree.root().child_text("leader").as_bytes());
    if leader.get(6) != Some(&b'z') {
        return Err("it is no MARC authority record, which has `z` at position 6 of its leader");
    }
    let main = root
        .children()
        .find(|field| tag(*field).starts_with('1'))
        .ok_or("it has no heading in a field 1XX")?;
    let Some(heading) = text(main).filter(|_| !matches!(leader[5], b'd' | b's' | b'x')) else {
        return Ok(Vec::new());
    };
    let (is_name, is_person) = (matches!(tag(main), "100" | "110" | "111"), tag(main) == "100");
    let mut terms = Vec::new();
    for field in root.children() {
        let relation = match tag(field) {
            tag if tag.starts_with('1') => Relation::Heading,
            tag if tag.starts_with('4') => Relation::Variant,
            "500" if is_person && is_same_person(field) => Relation::Pseudonym,
            _ => continue,
        };
        let Some(term) = text(field).filter(|term| relation == Relation::Heading || *term != heading) else {
            continue;
        };
        let dates = trim_punctuation(field.child_text("d")).to_owned();
        let short = first_forename_only(&term).filter(|_| is_person);
        let mut add = |term, relation| {
            terms.push(AuthorityTerm {
                term,
                relation,
                is_name,
                dates: dates.clone(),
                heading: heading.clone(),
            })
        };
        add(term, relation);
        short.into_iter().for_each(|short| add(short, Relation::Short));
    }
    Ok(terms)
}

fn tag(field: Node<'_>) -> &str {
    field.name()
}

/// Without dates, as contributors are listed, and with subdivisions as subjects have them.
fn text(field: Node) -> Option<String> {
    if field.child("t").is_some() || tag(field).ends_with("30") {
        return None;
    }
    let mut text = String::new();
    for subfield in field.children() {
        let separator = match (subfield.name(), tag(field).get(1..)) {
            ("a", _) | ("b", Some("00")) => " ",
            ("b", Some("10" | "50")) => ". ",
            ("v" | "x" | "y" | "z", _) => " -- ",
            _ => continue,
        };
        text.extend([if text.is_empty() { "" } else { separator }, trim_punctuation(subfield.text())]);
    }
    text.contains(char::is_alphanumeric).then_some(text)
}

/// Field 500 also names teachers and spouses, and then says so in $i.
fn is_same_person(field: Node) -> bool {
    field.child("i").is_none_or(|relation| relation.text().to_lowercase().contains("identity"))
}

fn first_forename_only(name: &str) -> Option<String> {
    let (surname, forenames) = name.split_once(", ")?;
    let (first, _) = forenames.split_once(' ')?;
    (first.chars().count() > 2).then(|| format!("{surname}, {first}"))
}

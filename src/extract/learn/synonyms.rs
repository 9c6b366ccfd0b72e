//! Readies a field's rules for labels that the samples lack, since other records use other words for the same thing.

use super::cases::Case;
use crate::extract::cut::{ValueShape, YEAR};
use crate::extract::headings::key_of;
use crate::extract::rule::{Line, Rule, Rules};
use crate::extract::vocabulary;

const MOST_SYNONYMS: usize = 4;
/// MARC's tags that stand in for each other.
const TAGS: [(&str, &str); 4] = [("260", "264"), ("264", "260"), ("100", "110"), ("110", "100")];

pub fn add(field: &str, rules: &mut Rules, cases: &[Case]) {
    let Some(rule) = rules.0.iter_mut().rfind(|rule| !rule.label.is_empty() && !rule.repeat) else { return };
    let tags = TAGS.iter().filter(|(tag, other)| {
        rule.label.iter().any(|it| it == tag) && rule.label.iter().all(|it| it != other)
    });
    rule.label.extend(Vec::from_iter(tags.map(|(_, other)| (*other).to_owned())));
    // A label that names several fields, as `Year Language` does, changes with the fields that a record has.
    let stem = rule.label.iter().filter_map(|label| label.split_once(' ')).find(|(first, rest)| {
        vocabulary::exact_field(first) == Some(field) && vocabulary::field(rest).is_some()
    });
    rule.label.extend(stem.map(|(first, _)| format!("{first}*")));

    let labels = cases.iter().flat_map(|case| case.levels.page.labels_in(&case.scope.text));
    let shown = Vec::from_iter(labels.filter(|label| label.is_marked).map(|label| label.key.as_str()));
    let line = Rule { line: Some(Line::At(1)), ..Rule::default() };
    let shaped = |shape| Rule { shape: Some(shape), ..line.clone() };
    let in_imprint = Rule { before_last: vec![YEAR.to_owned()], after: vec![":".to_owned()], ..line.clone() };
    let fallbacks = match field {
        "year" => vec![(field, shaped(ValueShape::Year)), ("imprint", shaped(ValueShape::LastYear))],
        "isbn" => vec![(field, shaped(ValueShape::Isbn))],
        "publisher" => vec![(field, in_imprint.clone()), ("imprint", in_imprint)],
        _ => vec![(field, line.clone())],
    };
    for (named, rule) in fallbacks {
        // One that the samples show may hold something else there.
        let is_unused = |label: &&str| {
            let rule = Rule { label: vec![(*label).to_owned()], ..rule.clone() };
            let fills_a_gap =
                |case: &Case| rules.read(case.context()).is_empty() && !rule.read(case.context()).is_empty();
            rules.0.iter().flat_map(|it| &it.label).all(|it| key_of(it) != key_of(label))
                && !cases.iter().filter(|case| case.example.is_some()).any(fills_a_gap)
        };
        let labels = vocabulary::labels_for(named, shown.iter().copied())
            .into_iter()
            .take(MOST_SYNONYMS)
            .filter(is_unused);
        let label: Vec<String> = labels.map(str::to_owned).collect();
        rules.0.extend((!label.is_empty()).then_some(Rule { label, ..rule }));
    }
}

//! Finds the links that a crawler follows: to each record's own page, and to the next page.

use super::anchors::{anchors, parsed};
use super::cases::{Case, FieldExamples};
use super::examples::Example;
use super::field::learn_field;
use crate::extract::headings::{key_of, wording};
use crate::extract::levels::Levels;
use crate::extract::page::{ElementId, Page, overlap};
use crate::extract::rule::{Context, NEXT_NUMBER, Rule, Rules, wordings};
use crate::extract::structure::leads_somewhere;

/// How the wording of a link to the next page starts.
const NEXT_WORDS: [&str; 14] = [
    "next",
    "nächste",
    "weiter",
    "vorwärts",
    "suivant",
    "page suivante",
    "siguiente",
    "successiv",
    "volgende",
    "próxim",
    "次へ",
    "次の",
    "下一",
    "다음",
];
const NEXT_SIGNS: [&str; 5] = [">", "›", "→", "»", ">>"];

fn target(page: &Page, id: ElementId) -> Option<&str> {
    page.attribute(id, "href").filter(|href| page[id].tag == "a" && !href.is_empty() && leads_somewhere(href))
}

/// The link on the required field, or else the first one that differs from record to record.
pub fn record_link(cases: &[Case], required: &str) -> Option<Rules> {
    let is_shared = |href: &str| {
        let has =
            |case: &&Case| case.scope.inside.clone().any(|id| target(case.levels.page, id) == Some(href));
        cases.iter().filter(has).nth(1).is_some()
    };
    let relabelled = cases.iter().map(|case| {
        let page = case.levels.page;
        let values = case.earlier.iter().filter(|(name, _)| name == required).flat_map(|(_, values)| values);
        let links = || case.scope.inside.clone().filter_map(|id| Some((id, target(page, id)?)));
        let on_field = links().find(|(id, _)| values.clone().any(|value| overlap(&page[*id].text, value)));
        let link =
            case.example.as_ref().and_then(|_| on_field.or_else(|| links().find(|it| !is_shared(it.1))));
        let example = link.map(|(_, href)| Example(vec![("link".to_owned(), vec![href.to_owned()])]));
        Case { example, earlier: Vec::new(), scope: case.scope.clone(), ..*case }
    });
    let lesson = FieldExamples { field: "link", is_list: true, repeats: false, is_vital: false, surer: &[] };
    learn_field(&lesson, &relabelled.collect::<Vec<_>>()).map(|choice| choice.rules)
}

pub fn next_link(levels: &Levels, is_in_record: impl Fn(ElementId) -> bool) -> Option<Rules> {
    let page = levels.page;
    let links: Vec<ElementId> =
        page.whole().inside.filter(|&id| target(page, id).is_some() && !is_in_record(id)).collect();
    let worded = |is_next: &dyn Fn(&str) -> bool| {
        let found = links.iter().find_map(|&id| wordings(page, id).find(|it| is_next(&key_of(it))))?;
        // `Next 20` may be `Next 7` on the last page but one.
        let stem = found.find(char::is_numeric).map(|number| format!("{}*", found[..number].trim()));
        Some(Rule { text: vec![stem.unwrap_or_else(|| wording(found))], ..Rule::default() })
    };
    let at = |path: String| Some(Rule { at: Some(path.parse().ok()?), ..Rule::default() });
    let classed = links.iter().find_map(|&id| {
        let mut named = page
            .lineage(id)
            .take(2)
            .flat_map(|it| parsed(anchors(page, it, "next")).into_iter().map(move |path| (it, path.item)));
        let (holder, path) = named.find(|(_, path)| path.as_str().to_lowercase().contains("next"))?;
        at(if holder == id { path.to_string() } else { format!("{path} a") })
    });
    let is_next_word = |key: &str| {
        let starts = |word: &&str| {
            key.strip_prefix(word).is_some_and(|rest| *word != "weiter" || !rest.starts_with('e'))
        };
        key.len() < 30 && NEXT_WORDS.iter().any(starts)
    };
    let context = Context { levels, scope: &page.whole(), earlier: &[], is_member: false };
    let leads_on = |rule: &Rule| !Rules(vec![rule.clone()]).into_link().read(context).is_empty();
    let plain =
        [at("*[rel=next]".to_owned()), worded(&is_next_word), classed].into_iter().flatten().find(leads_on);
    // A sign may skip to the next block of page numbers, so it is followed only where the numbers end.
    let numbered = Some(Rule { text: vec![NEXT_NUMBER.to_owned()], ..Rule::default() }).filter(leads_on);
    let sign = NEXT_SIGNS.iter().filter_map(|sign| worded(&|key| key == *sign)).find(leads_on);
    let rules: Vec<Rule> =
        plain.map_or_else(|| numbered.into_iter().chain(sign).collect(), |rule| vec![rule]);
    (!rules.is_empty()).then_some(Rules(rules))
}

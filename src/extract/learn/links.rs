//! Finds the link to each record's own page.

use super::cases::{Case, FieldExamples};
use super::examples::Example;
use super::field::learn_field;
use crate::extract::links::{acts, leads_somewhere};
use crate::extract::page::{ElementId, Page, overlap};
use crate::extract::rule::Rules;

fn target(page: &Page, id: ElementId) -> Option<&str> {
    page.attribute(id, "href")
        .filter(|href| page[id].tag != "link" && !href.is_empty() && leads_somewhere(href) && !acts(href))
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

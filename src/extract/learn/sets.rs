//! Gathers fields that repeat together, such as a copy's location and status, into a set.

use super::anchors::cheapest_first;
use super::cases::Case;
use super::records::repeating_paths;
use crate::extract::page::Span;
use crate::extract::path::Path;
use crate::extract::rule::{Rule, Rules};
use crate::extract::tuple::{Repetition, Tuple};

/// A set that reads the same values as these fields do, each member holding at most one of each.
pub fn gather(fields: &[(String, Rules)], cases: &[Case]) -> Option<Tuple> {
    let read =
        |case: &Case| -> Vec<Vec<Span>> { fields.iter().map(|(_, it)| it.read(case.context())).collect() };
    let flat: Vec<Vec<Vec<Span>>> = cases.iter().map(read).collect();
    let (case, values) =
        cases.iter().zip(&flat).max_by_key(|(_, it)| it.iter().filter(|it| !it.is_empty()).count())?;
    let page = case.levels.page;
    let holders: Vec<_> = values.iter().filter_map(|it| Some(page.holder(it.first()?))).collect();
    let holds_all = |&id: &usize| holders.iter().all(|holder| (id..page[id].end).contains(holder));
    let members =
        page.lineage(*holders.first()?).take_while(|id| case.scope.inside.contains(id)).filter(holds_all);

    for member in members.take(3) {
        let mut paths = cheapest_first(repeating_paths(case.levels, &case.scope, member, "j"));
        // Column headers say which table is meant, wherever it stands.
        if fields.iter().flat_map(|(_, rules)| &rules.0).all(|rule| !rule.column.is_empty()) {
            paths.sort_by_key(|path| path.item.as_str() != "tr");
        }
        for path in paths {
            let repetition = Repetition { at: Some(path.item), ..Repetition::default() };
            let fits = |set: &Tuple, wanted: &[usize]| {
                cases.iter().zip(&flat).all(|(case, flat)| {
                    let members = set.read(case.levels, &case.scope, true);
                    wanted
                        .iter()
                        .enumerate()
                        .all(|(own, &field)| members.iter().flat_map(|it| &it.fields[own].1).eq(&flat[field]))
                })
            };
            let member_field = |(index, (name, rules)): (usize, &(String, Rules))| {
                let mut fields =
                    (0..4).filter_map(|dropped| Some((name.clone(), within_member(rules, dropped)?)));
                fields.find(|it| {
                    fits(
                        &Tuple { repetition: repetition.clone(), fields: vec![it.clone()], sets: Vec::new() },
                        &[index],
                    )
                })
            };
            if let Some(fields) = fields.iter().enumerate().map(member_field).collect() {
                return Some(Tuple { repetition, fields, sets: Vec::new() });
            }
        }
    }
    None
}

/// The rules, reading one value, without the first steps of their paths, which led to the member.
fn within_member(rules: &Rules, dropped: usize) -> Option<Rules> {
    let shortened = |path: &Path| -> Option<Option<Path>> {
        let source = path.as_str().split(" from ").next()?;
        let rest = match source.split_once("j.") {
            Some((_, rest)) if dropped == 1 => rest,
            _ => source.splitn(dropped + 1, ' ').nth(dropped).unwrap_or_default(),
        };
        if rest.is_empty() { Some(None) } else { rest.parse().ok().map(Some) }
    };
    let rule = |rule: &Rule| {
        let at = rule.at.as_ref().map_or((dropped == 0).then_some(None), shortened)?;
        Some(Rule { at, repeat: false, ..rule.clone() })
    };
    rules.0.iter().map(rule).collect::<Option<_>>().map(Rules)
}

//! Shows where each value of a translation came from, and what was left behind.

use std::collections::BTreeMap;
use std::fmt;

use super::output::{Element, to_tree};
use super::program::Rule;
use super::trace::Trace;
use super::{Crosswalk, Library, Untranslatable, conformance};
use crate::model::{Node, Tree};
use crate::text::tidy::tidy;

/// How many characters of a source field are shown.
const LONGEST_SHOWN: usize = 100;

pub struct Explanation {
    pub steps: Vec<Step>,
    pub warnings: Vec<String>,
}

/// What one crosswalk of the chain did.
pub struct Step {
    pub crosswalk: String,
    pub from: String,
    pub to: String,
    pub values: Vec<Derivation>,
    /// The source fields that gave no value.
    pub unused: Vec<Located>,
}

pub struct Derivation {
    pub value: Located,
    /// The rule's file and line.
    pub place: String,
    pub rule: String,
    pub sources: Vec<Located>,
}

#[derive(Clone)]
pub struct Located {
    pub path: String,
    pub text: String,
}

impl Library {
    pub fn explain(&self, tree: &Tree, from: Option<&str>, to: &str) -> Result<Explanation, Untranslatable> {
        let (schema, route) = self.route_for(tree, from, to)?;
        let mut explanation =
            Explanation { steps: Vec::new(), warnings: conformance::faults(tree.root(), schema) };
        let mut tree = tree.clone();
        for crosswalk in &route.steps {
            let outcome =
                crosswalk.run(&tree, self.withdrawals, Some(Trace::default()), &mut explanation.warnings)?;
            explanation.steps.push(step(
                crosswalk,
                &tree,
                &outcome.elements,
                &outcome.trace.unwrap_or_default(),
            ));
            tree = to_tree(&outcome.elements, &crosswalk.to);
        }
        Ok(explanation)
    }
}

struct SourceField {
    located: Located,
    parent: usize,
    /// Whether it holds text of its own, and so could have been used. Attributes that only qualify do not.
    is_content: bool,
    is_used: bool,
}

fn step(crosswalk: &Crosswalk, source: &Tree, elements: &[Element], trace: &Trace) -> Step {
    let mut fields = source_fields(source.root());
    let mut values = Vec::new();
    let mut waiting: Vec<(String, &Element)> =
        elements.iter().rev().map(|it| (it.name().to_owned(), it)).collect();
    while let Some((path, element)) = waiting.pop() {
        waiting
            .extend(element.children.iter().rev().map(|child| (format!("{path}.{}", child.name()), child)));
        let Some((rule, sources)) = trace.origin(element) else { continue };
        let sources = sources.iter().filter_map(|index| {
            let field = fields.get_mut(index)?;
            field.is_used = true;
            Some(field.located.clone())
        });
        let value = Located { path, text: element.text.to_string() };
        values.push(Derivation {
            value,
            place: place(rule),
            rule: wording(rule),
            sources: sources.collect(),
        });
    }
    let is_used = |field| {
        std::iter::successors(Some(field), |it: &&SourceField| fields.get(&it.parent)).any(|it| it.is_used)
    };
    let unused = fields
        .values()
        .filter(|field| field.is_content && !is_used(*field))
        .map(|field| field.located.clone());
    let (from, to) = (crosswalk.from.name.clone(), crosswalk.to.name.clone());
    Step { crosswalk: crosswalk.name.clone(), from, to, values, unused: unused.collect() }
}

/// Every node below the root, by index.
fn source_fields(root: Node) -> BTreeMap<usize, SourceField> {
    let mut fields = BTreeMap::new();
    let mut waiting = vec![(String::new(), root)];
    while let Some((outer, node)) = waiting.pop() {
        let is_empty = node.text().trim().is_empty();
        let attributes = node.attributes().map(|it| (format!("{outer}@{}", it.name()), it, is_empty));
        let children =
            node.children().map(|it| (format!("{outer}{}", it.name()), it, it.children().next().is_none()));
        for (path, inner, holds_content) in attributes.chain(children) {
            waiting.push((format!("{path}."), inner));
            let located = Located { path, text: shortened(inner.text()) };
            let is_content = holds_content && !located.text.is_empty();
            fields.insert(
                inner.index(),
                SourceField { located, parent: node.index(), is_content, is_used: false },
            );
        }
    }
    fields
}

fn shortened(text: &str) -> String {
    let text = text.trim();
    let end = text.char_indices().nth(LONGEST_SHOWN).map(|(end, _)| end);
    tidy(end.map_or(text.into(), |end| format!("{}…", &text[..end]).into())).into_owned()
}

fn place(rule: &Rule) -> String {
    format!("{}:{}", rule.file.name, rule.file.text[..rule.span.start].matches('\n').count() + 1)
}

fn wording(rule: &Rule) -> String {
    let mut lines = rule.file.text[rule.span.clone()].lines();
    let first = lines.next().unwrap_or("").split_whitespace().collect::<Vec<_>>().join(" ");
    if lines.next().is_some() { first + " …" } else { first }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Step { crosswalk, from, to, values, unused } in &self.steps {
            writeln!(f, "crosswalk {crosswalk}: {from} -> {to}\n")?;
            for Derivation { value, place, rule, sources } in values {
                writeln!(f, "{value}\n    rule  {place}  {rule}")?;
                sources.iter().try_for_each(|source| writeln!(f, "    from  {source}"))?;
            }
            writeln!(
                f,
                "\n{}",
                if unused.is_empty() { "Every source field was used." } else { "Not used by any rule:" }
            )?;
            unused.iter().try_for_each(|field| writeln!(f, "    {field}"))?;
            writeln!(f)?;
        }
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))
    }
}

impl fmt::Display for Located {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = \"{}\"", self.path, self.text)
    }
}

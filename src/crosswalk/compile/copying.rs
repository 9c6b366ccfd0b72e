//! `copy *`: rules for the fields that have none, each from the source field of its own name.

use std::sync::Arc;

use super::Compiler;
use crate::crosswalk::program::{Block, Code, NameTest, Rule, Work};
use crate::crosswalk::syntax::{CrosswalkFile, Span};
use crate::model::schema::{ANY, Field};

impl Compiler<'_> {
    pub(super) fn copy_rest(&mut self, lineage: &[&CrosswalkFile], record: &Field) {
        let Some((crosswalk, span)) = lineage.iter().find_map(|it| Some((*it, it.copies_rest.as_ref()?)))
        else {
            return;
        };
        let dropped = lineage.iter().flat_map(|it| &it.dropped).filter_map(|target| target.names.first());
        let dropped: Vec<&str> = dropped.map(|name| name.text.as_str()).collect();
        for field in record.fields.iter().filter(|field| field.name != ANY && !field.is_attribute()) {
            let has_rule = self.program.block.rules.iter().any(|rule| rule.fills(&field.name));
            let mut names = field.presentation.refines.iter().chain([&field.name]);
            // Only the canonical schema itself is sure to mean the same by a name that the workspace adds.
            let is_meant =
                !field.is_added || self.source.record.field(&field.name).is_some_and(|it| it.is_added);
            if !has_rule && is_meant && !names.any(|name| dropped.contains(&name.as_str())) {
                let rule = self.copy(field, crosswalk, span);
                self.program.block.rules.push(rule);
            }
        }
    }

    fn copy(&mut self, field: &Arc<Field>, crosswalk: &CrosswalkFile, span: &Span) -> Rule {
        let name = if self.source.record.field(&field.name).is_some_and(|it| it.name != ANY) {
            &field.name
        } else {
            field.key()
        };
        let over = Code::Step {
            base: Box::new(Code::Here),
            names: vec![NameTest::new(name, self.source.loose_names)],
        };
        let work = match field.is_tuple() {
            true => {
                let rules = field.fields.iter().map(|inner| self.copy(inner, crosswalk, span)).collect();
                Work::Tuple { over, keeps_repeats: true, block: Block { variables: Vec::new(), rules } }
            }
            false => Work::Value(over),
        };
        Rule {
            target: vec![self.slot(&field.name, Arc::clone(field))],
            work,
            reads: vec![name.to_owned()],
            file: Arc::clone(&crosswalk.file),
            provenance: crosswalk.provenance,
            span: span.clone(),
        }
    }
}

//! Runs a program's rules over one record.

mod evaluate;
mod fields;

use std::borrow::Cow;
use std::ops::Range;

use self::fields::OwnFields;
use super::trace::Trace;
use super::value::Value;

use super::output::Element;
use super::program::{Block, Code, ORIGINAL, Program, Rule, Slot, Work};
use super::syntax::GuardKind;
use crate::model::schema::{Field, Obligation, Occurrence};
use crate::model::{Node, Tree};
use crate::text::tidy::tidy;

/// How many values and bytes of new text one record may take. A large real record needs some thousands.
const ALLOWANCE: usize = 50_000_000;
/// What one value counts for, beside its bytes.
const COST_OF_VALUE: usize = 16;
/// How far back a set looks for a repeat, so that a huge record costs no more than linear time.
const REPEATS_WITHIN: usize = 500;

/// Why a record gave no translation.
#[derive(Debug)]
pub enum Stop {
    Rejected(String),
    Withdrawn(String),
    NothingWithin,
    Lacks(String),
    TooMuchWork,
}

/// What a `withdraw` rule does to a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Withdrawals {
    Stop,
    /// The record is translated all the same.
    Warn,
}

pub struct Outcome<'a> {
    pub elements: Vec<Element<'a>>,
    pub trace: Option<Trace<'a>>,
}

/// `record` is the target schema's. With a `trace`, each value's rule and sources are noted in it.
pub fn run<'a>(
    program: &'a Program,
    is_wanted: fn(&Rule) -> bool,
    record: &Field,
    tree: &'a Tree,
    withdrawals: Withdrawals,
    trace: Option<Trace<'a>>,
    warnings: &mut Vec<String>,
) -> Result<Outcome<'a>, Stop> {
    let mut interpreter = Interpreter {
        stack: Vec::with_capacity(64),
        fields: OwnFields::default(),
        variables: vec![0..0; program.variable_count],
        spent: 0,
        warnings,
        trace,
    };
    interpreter.stack.push(Value::of(tree.root()));
    interpreter.variables[ORIGINAL] = 0..ROOT;
    interpreter.start_at(tree.root(), program);
    if let Some(within) = &program.within {
        interpreter.evaluate(within, ROOT);
        let inner =
            interpreter.stack.get(ROOT + 1).and_then(|value| value.node).ok_or(Stop::NothingWithin)?;
        interpreter.start_at(inner, program);
    }
    interpreter.bind(&program.block, ROOT);
    for guard in &program.guards {
        if interpreter.holds(&guard.condition, ROOT) && !interpreter.is_exhausted() {
            match guard.kind {
                GuardKind::Reject => return Err(Stop::Rejected(guard.message.clone())),
                GuardKind::Withdraw if withdrawals == Withdrawals::Warn => {
                    interpreter.warn(format!("a harvest would withdraw it: {}", guard.message))
                }
                GuardKind::Withdraw => return Err(Stop::Withdrawn(guard.message.clone())),
                GuardKind::Warn => interpreter.warn(guard.message.clone()),
            }
        }
    }
    let mut root = Element { children: Vec::with_capacity(32), ..Element::default() };
    for rule in program.block.rules.iter().filter(|rule| is_wanted(rule)) {
        interpreter.apply(rule, &rule.target, ROOT, &mut root);
    }
    if interpreter.is_exhausted() {
        return Err(Stop::TooMuchWork);
    }
    match interpreter.enforce_obligations(&mut root, record) {
        Some(missing) => Err(Stop::Lacks(missing.name.clone())),
        None => Ok(Outcome { elements: root.children, trace: interpreter.trace }),
    }
}

/// Where on the stack paths start. Below it lies the whole original, which differs under `within`.
const ROOT: usize = 1;

/// Every expression pushes its values on one stack, so that evaluating allocates only for new text.
struct Interpreter<'a, 'w> {
    stack: Vec<Value<'a>>,
    fields: OwnFields<'a>,
    /// Where each variable's values lie on the stack.
    variables: Vec<Range<usize>>,
    spent: usize,
    warnings: &'w mut Vec<String>,
    trace: Option<Trace<'a>>,
}

impl<'a> Interpreter<'a, '_> {
    fn start_at(&mut self, root: Node<'a>, program: &Program) {
        self.stack.truncate(ROOT);
        self.stack.push(Value::of(root));
        self.fields = OwnFields::of(root, program.loose_names);
    }

    fn is_exhausted(&self) -> bool {
        self.spent > ALLOWANCE
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn bind(&mut self, block: &'a Block, here: usize) {
        for (slot, code) in &block.variables {
            self.variables[*slot] = self.values(code, here);
        }
    }

    /// Follows what is left of the rule's target down from `tuple`, and does the rule's work there.
    fn apply(&mut self, rule: &'a Rule, target: &'a [Slot], here: usize, tuple: &mut Element<'a>) {
        match (target, &rule.work) {
            ([], Work::Value(code)) if tuple.text.is_empty() => self.fill_text(rule, code, here, tuple),
            ([], Work::Value(_)) => {}
            ([], Work::Tuple { over, block, .. }) => {
                let values = self.values(over, here);
                values.clone().for_each(|each| self.apply_block(block, each, tuple));
                self.stack.truncate(values.start);
            }
            // Blocks for one tuple fill it together, as `container.title` and `container.pages` do.
            ([slot], Work::Tuple { .. })
                if slot.field.occurrence == Occurrence::Once && tuple.count(slot) > 0 =>
            {
                if let Some(existing) = tuple.children.iter_mut().find(|child| child.fills(slot)) {
                    self.apply(rule, &[], here, existing);
                }
            }
            // Of several rules for a single value, the first that gives one counts.
            ([slot], _) if slot.field.occurrence == Occurrence::Once && tuple.count(slot) > 0 => {}
            ([slot], Work::Value(code)) => self.fill(rule, slot, code, here, tuple),
            ([slot], Work::Tuple { over, keeps_repeats, block }) => {
                let values = self.values(over, here);
                for each in values.clone() {
                    if let Some(element) = self.build(slot, block, each) {
                        self.add(element, slot, tuple, *keeps_repeats);
                    }
                }
                self.stack.truncate(values.start);
            }
            ([slot, inner @ ..], _) => match tuple.children.iter_mut().rfind(|child| child.fills(slot)) {
                Some(existing) => self.apply(rule, inner, here, existing),
                None => {
                    let mut element = Element::new(slot);
                    self.apply(rule, inner, here, &mut element);
                    if !element.children.is_empty() {
                        tuple.children.push(element);
                    }
                }
            },
        }
    }

    fn fill(&mut self, rule: &'a Rule, slot: &'a Slot, code: &'a Code, here: usize, tuple: &mut Element<'a>) {
        let values = self.values(code, here);
        for at in values.clone() {
            let text = tidy(std::mem::take(&mut self.stack[at].text));
            if text.is_empty() {
                continue;
            }
            if !slot.field.kind.admits(&text) {
                self.warn(format!(
                    "a value of `{}` is left out: it is no {}",
                    slot.name,
                    slot.field.kind.name()
                ));
                continue;
            }
            let note = self.trace.as_mut().map(|trace| trace.note(rule, &self.stack[at]));
            let is_constant = matches!(code, Code::Text(_));
            self.add(Element { text, note, is_constant, ..Element::new(slot) }, slot, tuple, false);
        }
        self.stack.truncate(values.start);
    }

    fn fill_text(&mut self, rule: &'a Rule, code: &'a Code, here: usize, element: &mut Element<'a>) {
        let values = self.values(code, here);
        if let Some(value) = self.stack[values.clone()].iter().find(|value| value.is_present()) {
            element.text = tidy(Cow::clone(&value.text));
            element.note = self.trace.as_mut().map(|trace| trace.note(rule, value));
        }
        self.stack.truncate(values.start);
    }

    fn apply_block(&mut self, block: &'a Block, here: usize, tuple: &mut Element<'a>) {
        let start = self.stack.len();
        self.bind(block, here);
        for rule in &block.rules {
            self.apply(rule, &rule.target, here, tuple);
        }
        self.stack.truncate(start);
    }

    /// A tuple is left out if it lacks a mandatory field, or holds nothing but constant XML attributes.
    fn build(&mut self, slot: &'a Slot, block: &'a Block, here: usize) -> Option<Element<'a>> {
        let mut element = Element { children: Vec::with_capacity(block.rules.len()), ..Element::new(slot) };
        self.apply_block(block, here, &mut element);
        let is_content = |child: &Element| !(child.is_constant && child.is_attribute());
        let has_content = !element.text.is_empty() || element.children.iter().any(is_content);
        (has_content && self.enforce_obligations(&mut element, &slot.field).is_none()).then_some(element)
    }

    fn add(&mut self, element: Element<'a>, slot: &Slot, tuple: &mut Element<'a>, keeps_repeats: bool) {
        self.spent += COST_OF_VALUE + element.text.len();
        let mut earlier =
            tuple.children.iter_mut().rev().take(if keeps_repeats { 0 } else { REPEATS_WITHIN });
        if let Some(earlier) = earlier.find(|earlier| earlier.fills(slot) && earlier.repeats(&element)) {
            if let Some(trace) = &mut self.trace {
                trace.note_repeat(earlier, &element);
            }
            return;
        }
        match slot.field.occurrence.limit().filter(|&limit| tuple.count(slot) >= limit) {
            Some(1) => {
                self.warn(format!("`{}` takes one value; those after the first are left out", slot.name))
            }
            Some(limit) => {
                self.warn(format!("`{}` takes {limit} values; the others are left out", slot.name))
            }
            None => tuple.children.push(element),
        }
    }

    /// Drops inner tuples that lack a mandatory field, warns of missing recommended fields, and gives
    /// the mandatory field that `element` itself lacks.
    fn enforce_obligations<'f>(&mut self, element: &mut Element<'a>, tuple: &'f Field) -> Option<&'f Field> {
        element.children.retain_mut(|child| {
            let inner = child.slot.filter(|_| !child.children.is_empty());
            inner.is_none_or(|slot| self.enforce_obligations(child, &slot.field).is_none())
        });
        let is_missing = |field: &Field| element.children.iter().all(|child| child.name() != field.name);
        for field in
            tuple.fields.iter().filter(|field| field.obligation != Obligation::Optional && is_missing(field))
        {
            if field.obligation == Obligation::Mandatory {
                return Some(field);
            }
            self.warn(format!("the recommended field `{}` is empty", field.name));
        }
        None
    }
}

//! Checks a crosswalk against its two schemas, and turns it into a [`Program`].

mod copying;
mod expression;
mod lineage;
mod plan;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

pub use lineage::{lineage, parts};

use self::expression::{Place, Shape};
use self::plan::{Planned, plan};
use super::program::{Block, Code, Guard, ORIGINAL, Program, Rule, Slot, Work};
use super::syntax::{self, Body, CrosswalkFile, Definition, Provenance, Word};
use super::table::Table;
use crate::model::schema::{ANY, Field, Occurrence, Schema};
use crate::model::{Mistake, SourceFile, did_you_mean};

type Compiled<T> = Result<T, Mistake>;

/// A piece of syntax with the file that it stands in, which may be that of an extended crosswalk.
type Located<'c, T> = (&'c Arc<SourceFile>, &'c T);

pub struct Compilation {
    pub program: Program,
    /// The tables that it uses, by name.
    pub tables: BTreeMap<String, Arc<Table>>,
}

/// `lineage` is the crosswalk after those that it extends.
pub fn compile(
    lineage: &[&CrosswalkFile],
    from: &Schema,
    to: &Schema,
    shared_tables: &BTreeMap<String, Arc<Table>>,
) -> Result<Compilation, Vec<Mistake>> {
    let mut compiler = Compiler {
        source: from,
        root: vec![Place { path: String::new(), field: Some(&from.record) }],
        definitions: lineage::definitions(lineage, |file| &file.variables),
        functions: lineage::definitions(lineage, |file| &file.functions),
        tables: lineage::tables(lineage, shared_tables),
        used_tables: BTreeMap::new(),
        globals: HashMap::new(),
        locals: Vec::new(),
        open: Vec::new(),
        slot_ids: HashMap::new(),
        depth: 0,
        size: 0,
        program: Program {
            loose_names: from.loose_names,
            variable_count: ORIGINAL + 1,
            ..Program::default()
        },
        mistakes: Vec::new(),
    };
    compiler.whole(lineage, to);
    match compiler.mistakes.is_empty() {
        true => Ok(Compilation { program: compiler.program, tables: compiler.used_tables }),
        false => Err(compiler.mistakes),
    }
}

struct Compiler<'c> {
    source: &'c Schema,
    /// Where paths start.
    root: Shape<'c>,
    definitions: BTreeMap<&'c str, Vec<Located<'c, Definition>>>,
    functions: BTreeMap<&'c str, Vec<Located<'c, Definition>>>,
    tables: BTreeMap<String, Arc<Table>>,
    used_tables: BTreeMap<String, Arc<Table>>,
    globals: HashMap<&'c str, (usize, Shape<'c>)>,
    locals: Vec<(&'c str, (usize, Shape<'c>))>,
    /// The definitions being compiled, none of which may be used again inside itself.
    open: Vec<&'c Definition>,
    slot_ids: HashMap<String, usize>,
    depth: usize,
    size: usize,
    program: Program,
    mistakes: Vec<Mistake>,
}

impl<'c> Compiler<'c> {
    fn whole(&mut self, lineage: &[&'c CrosswalkFile], to: &Schema) {
        if let Some(within) = lineage.iter().rev().find_map(|it| Some((&it.file, it.within.as_ref()?))) {
            // Names are worked out inside the element that `within` picks, so it cannot use them.
            let definitions = std::mem::take(&mut self.definitions);
            let compiled = self.expression(within, &self.root.clone());
            let Some((code, shape)) = self.noting(compiled) else { return };
            (self.program.within, self.root, self.definitions) = (Some(code), shape, definitions);
        }
        let root = self.root.clone();
        // A shipped name is worked out only if a rule uses it. The workspace's are checked in any case.
        for crosswalk in lineage.iter().filter(|it| it.provenance == Provenance::Workspace) {
            for definition in &crosswalk.variables {
                let compiled = self.global(&definition.name.text);
                self.noting(compiled);
            }
        }
        for (file, guard) in lineage::guards(lineage) {
            let compiled = self.expression((file, &guard.condition), &root);
            if let Some((condition, _)) = self.noting(compiled) {
                self.program.guards.push(Guard {
                    kind: guard.kind,
                    message: guard.message.clone(),
                    condition,
                });
            }
        }
        for crosswalk in lineage {
            for target in &crosswalk.dropped {
                let compiled = self.target(&crosswalk.file, &target.names, &to.record);
                self.noting(compiled);
            }
        }
        self.program.block.rules = self.rules(&plan(lineage, &to.record), &root, &to.record);
        give_way_to_later_rules(&mut self.program.block.rules, lineage);
        self.copy_rest(lineage, &to.record);
        let last_whole = lineage.iter().rposition(|it| it.part_of.is_none()).unwrap_or(0);
        for crosswalk in &lineage[last_whole..] {
            for expectation in crosswalk.tests.iter().flat_map(|test| &test.expectations) {
                if let syntax::Outcome::Values { target, .. } = &expectation.outcome {
                    let compiled = self.target(&crosswalk.file, &target.names, &to.record);
                    self.noting(compiled);
                }
            }
        }
    }

    fn noting<T>(&mut self, compiled: Compiled<T>) -> Option<T> {
        // A mistake in a definition is met again wherever it is used.
        compiled.map_err(|it| self.mistakes.extend((!self.mistakes.contains(&it)).then_some(it))).ok()
    }

    fn rules(&mut self, rules: &[Planned<'c>], here: &Shape<'c>, tuple: &Field) -> Vec<Rule> {
        let compile = |rule| {
            let compiled = self.rule(rule, here, tuple);
            self.noting(compiled)
        };
        rules.iter().filter_map(compile).collect()
    }

    fn rule(&mut self, planned: &Planned<'c>, here: &Shape<'c>, tuple: &Field) -> Compiled<Rule> {
        let Planned { crosswalk, rule, names, ref inner } = *planned;
        let CrosswalkFile { file, provenance, .. } = crosswalk;
        let target = self.target(file, names, tuple)?;
        let field = target.last().map_or(tuple, |slot| &slot.field);
        let mistake = |message: String| file.mistake(rule.target.span.clone(), message);
        let (work, shape) = match &rule.body {
            Body::Value(_) if field.is_tuple() => {
                let inner =
                    field.fields.iter().find(|inner| !inner.is_attribute()).map_or("", |inner| &inner.name);
                return Err(mistake(format!("`{}` holds fields, not a value", field.name))
                    .hint(format!("fill them in a block: `each … -> {} {{ {inner} = … }}`", field.name)));
            }
            Body::Value(value) => {
                let (code, shape) = self.expression((file, value), here)?;
                (Work::Value(code), shape)
            }
            Body::Tuple { .. } if !target.is_empty() && field.fields.is_empty() && field.name != ANY => {
                return Err(mistake(format!("`{}` holds values, not fields", field.name))
                    .hint(format!("write `{} = each … {{ … }}`", field.name)));
            }
            Body::Tuple { over, keeps_repeats, variables, .. } => {
                let (over, shape) = match over {
                    Some(over) => self.expression((file, over), here)?,
                    None => (Code::Here, here.clone()),
                };
                let outer_locals = self.locals.len();
                let variables: Compiled<_> =
                    variables.iter().map(|it| self.local((file, it), &shape)).collect();
                let block =
                    variables.map(|variables| Block { variables, rules: self.rules(inner, &shape, field) });
                self.locals.truncate(outer_locals);
                (Work::Tuple { over, keeps_repeats: *keeps_repeats, block: block? }, shape)
            }
        };
        let reads = shape.into_iter().map(|place| place.path).filter(|path| !path.is_empty()).collect();
        Ok(Rule {
            target,
            work,
            reads,
            file: Arc::clone(file),
            provenance: *provenance,
            span: rule.span.clone(),
        })
    }

    fn target(&mut self, file: &SourceFile, names: &'c [Word], tuple: &Field) -> Compiled<Vec<Slot>> {
        let mut slots: Vec<Slot> = Vec::new();
        for name in names {
            let outer = slots.last().map_or(tuple, |slot| &slot.field);
            let field = match outer.field(&name.text).filter(|_| !name.text.contains(['?', '*'])) {
                Some(field) => Arc::clone(field),
                None if outer.name == ANY => Arc::new(outer.clone()),
                None => {
                    let message = format!("`{}` has no field `{}` to fill", outer.name, name.text);
                    return Err(file
                        .mistake(name.span.clone(), message)
                        .hint(suggest_field(&name.text, [outer])));
                }
            };
            slots.push(self.slot(&name.text, field));
        }
        Ok(slots)
    }

    fn slot(&mut self, name: &str, field: Arc<Field>) -> Slot {
        let next_id = self.slot_ids.len();
        Slot { name: name.to_owned(), id: *self.slot_ids.entry(name.to_owned()).or_insert(next_id), field }
    }

    fn new_variable(&mut self) -> usize {
        self.program.variable_count += 1;
        self.program.variable_count - 1
    }

    fn local(
        &mut self,
        (file, definition): Located<'c, Definition>,
        here: &Shape<'c>,
    ) -> Compiled<(usize, Code)> {
        let (code, shape) = self.expression((file, &definition.value), here)?;
        let slot = self.new_variable();
        self.locals.push((&definition.name.text, (slot, shape)));
        Ok((slot, code))
    }

    /// Compiles a name of the whole crosswalk when it is first used, so that order does not matter.
    fn global(&mut self, name: &'c str) -> Compiled<(usize, Shape<'c>)> {
        if let Some(known) = self.globals.get(name) {
            return Ok(known.clone());
        }
        let (mut codes, mut shape) = (Vec::new(), Shape::new());
        for definition in self.definitions.get(name).cloned().unwrap_or_default() {
            let (code, places) = self.definition(definition, &self.root.clone())?;
            codes.push(code);
            expression::unite(&mut shape, places);
        }
        let slot = self.new_variable();
        self.program.block.variables.push((slot, Code::List(codes)));
        self.globals.insert(name, (slot, shape.clone()));
        Ok((slot, shape))
    }

    fn definition(
        &mut self,
        (file, definition): Located<'c, Definition>,
        here: &Shape<'c>,
    ) -> Compiled<(Code, Shape<'c>)> {
        if self.open.iter().any(|open| std::ptr::eq(*open, definition)) {
            let message = format!("`{}` is defined by way of itself", definition.name.text);
            return Err(file
                .mistake(definition.name.span.clone(), message)
                .hint("give one of the two another name"));
        }
        self.open.push(definition);
        let locals = std::mem::take(&mut self.locals);
        let compiled = self.expression((file, &definition.value), here);
        self.locals = locals;
        self.open.pop();
        compiled
    }
}

/// Where a member's own block reads the very fields that a part's block reads, each would make a tuple of them.
fn give_way_to_later_rules(rules: &mut Vec<Rule>, lineage: &[&CrosswalkFile]) {
    let place = |rule: &Rule| lineage.iter().position(|crosswalk| Arc::ptr_eq(&crosswalk.file, &rule.file));
    let is_in_part = |rule: &Rule| place(rule).is_some_and(|at| lineage[at].part_of.is_some());
    let is_same_work = |one: &Rule, other: &Rule| {
        let is_block = matches!(other.work, Work::Tuple { .. });
        is_block
            && other.target.first().is_some_and(|set| one.fills(&set.name))
            && one.reads.iter().any(|path| other.reads.contains(path))
    };
    let gives_way = |rule: &Rule| {
        let mut later = rules.iter().filter(|other| !is_in_part(other) && place(other) > place(rule));
        is_in_part(rule) && later.any(|other| is_same_work(rule, other))
    };
    let mut giving_way = rules.iter().map(gives_way).collect::<Vec<_>>().into_iter();
    rules.retain(|_| giving_way.next() == Some(false));
}

/// A hint for a name that none of these tuples has.
fn suggest_field<'f>(name: &str, tuples: impl IntoIterator<Item = &'f Field>) -> String {
    let fields: Vec<&Arc<Field>> = tuples.into_iter().flat_map(|tuple| &tuple.fields).collect();
    let holders = fields.iter().filter(|outer| outer.fields.iter().any(|inner| inner.name == name));
    // A record's own ISBN is likelier than that of one of its related titles.
    match holders.min_by_key(|outer| outer.occurrence != Occurrence::Once) {
        _ if fields.is_empty() => "it holds a value, and has no fields inside".to_owned(),
        Some(holder) => format!("did you mean `{}.{name}`?", holder.name),
        None if fields.iter().any(|field| field.name == "?") && name.chars().all(char::is_alphanumeric) => {
            let codes: Vec<String> = name.chars().map(String::from).collect();
            format!("did you mean `({})`?", codes.join(", "))
        }
        None if fields.iter().any(|field| field.name == "???") => {
            "a tag has three characters, as in `245.a`; text goes between \"quotes\"".to_owned()
        }
        None => did_you_mean(name, fields.iter().map(|field| field.name.as_str())),
    }
}

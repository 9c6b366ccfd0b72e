//! A crosswalk as it runs: every name looked up, every function and table in hand.

use std::ops::Range;
use std::sync::Arc;

use super::functions::Function;
use super::pattern::Pattern;
use super::syntax::{Comparison, GuardKind, Provenance, Span};
use super::table::Table;
use crate::model::SourceFile;
use crate::model::schema::{ANY, Field, name_fits};

/// The slot of `$original`, which every program has.
pub const ORIGINAL: usize = 0;

#[derive(Default)]
pub struct Program {
    /// Picks the element that stands in for the record.
    pub within: Option<Code>,
    pub guards: Vec<Guard>,
    pub block: Block,
    pub variable_count: usize,
    pub loose_names: bool,
}

pub struct Guard {
    pub kind: GuardKind,
    pub message: String,
    pub condition: Code,
}

#[derive(Default)]
pub struct Block {
    /// Each with its slot, and after those that it uses.
    pub variables: Vec<(usize, Code)>,
    pub rules: Vec<Rule>,
}

impl Block {
    /// The first rule that gives a value to the field at this path.
    pub fn first_rule(&self, path: &[&str]) -> Option<&Rule> {
        self.rules.iter().find_map(|rule| {
            let (outer, inner) = path.split_at_checked(rule.target.len())?;
            let is_on_the_way = rule.target.iter().map(|slot| &slot.name).eq(outer);
            match &rule.work {
                Work::Tuple { block, .. } if is_on_the_way => block.first_rule(inner),
                _ => (is_on_the_way && inner.is_empty()).then_some(rule),
            }
        })
    }

    /// Adds each field that its rules fill, with the paths of the source fields that feed it.
    pub fn collect_sources<'b>(&'b self, outer: &str, sources: &mut Vec<(String, Vec<&'b str>)>) {
        for rule in &self.rules {
            let names = std::iter::once(outer).chain(rule.target.iter().map(|slot| slot.name.as_str()));
            let target = names.filter(|name| !name.is_empty()).collect::<Vec<_>>().join(".");
            let reads = rule.reads.iter().map(String::as_str);
            match (&rule.work, sources.iter_mut().find(|(known, _)| *known == target)) {
                (Work::Tuple { block, .. }, _) => block.collect_sources(&target, sources),
                (_, Some((_, known))) => {
                    known.extend(reads.filter(|path| !known.contains(path)).collect::<Vec<_>>())
                }
                (_, None) => sources.push((target, reads.collect())),
            }
        }
    }
}

pub struct Rule {
    /// From the outside in; empty for the text of the element being built.
    pub target: Vec<Slot>,
    pub work: Work,
    /// The paths of the source fields from which its values come.
    pub reads: Vec<String>,
    pub file: Arc<SourceFile>,
    pub provenance: Provenance,
    pub span: Span,
}

impl Rule {
    /// Whether it fills the field of this name in the tuple that it stands in, or anything inside that field.
    pub fn fills(&self, name: &str) -> bool {
        match (self.target.first(), &self.work) {
            (Some(slot), _) => slot.name == name,
            (None, Work::Tuple { block, .. }) => block.rules.iter().any(|rule| rule.fills(name)),
            (None, Work::Value(_)) => false,
        }
    }
}

/// A field of the target schema, under the name that a rule gives it.
pub struct Slot {
    pub name: String,
    /// Equal for equal names throughout one program.
    pub id: usize,
    pub field: Arc<Field>,
}

pub enum Work {
    Value(Code),
    Tuple { over: Code, keeps_repeats: bool, block: Block },
}

pub enum Code {
    Text(String),
    Root,
    Here,
    Variable(usize),
    /// Fields of the record itself, found by their [`name_key`]s without comparing names.
    Fields(Vec<u64>),
    Step {
        base: Box<Code>,
        names: Vec<NameTest>,
    },
    Descendants(Box<Code>),
    Filter {
        base: Box<Code>,
        condition: Box<Code>,
    },
    Slice {
        base: Box<Code>,
        positions: Range<usize>,
        is_positional: bool,
    },
    Concatenate(Vec<Code>),
    List(Vec<Code>),
    Or(Vec<Code>),
    And(Vec<Code>),
    Not(Box<Code>),
    Compare {
        left: Box<Code>,
        comparison: Comparison,
        right: Box<Code>,
    },
    /// Those of its values that equal one of some constants.
    OneOf {
        left: Box<Code>,
        texts: Vec<String>,
    },
    Matches {
        left: Box<Code>,
        pattern: Arc<Pattern>,
    },
    If {
        condition: Box<Code>,
        then: Box<Code>,
        otherwise: Option<Box<Code>>,
    },
    Each {
        over: Box<Code>,
        body: Box<Code>,
    },
    Call(Box<Call>),
}

impl Code {
    /// Its values, if they are the same for every record.
    pub fn constants(&self) -> Option<Vec<String>> {
        match self {
            Self::Text(text) => Some(vec![text.clone()]),
            Self::List(parts) => {
                Some(parts.iter().map(Self::constants).collect::<Option<Vec<_>>>()?.concat())
            }
            _ => None,
        }
    }
}

pub struct Call {
    pub input: Code,
    pub function: &'static Function,
    pub pattern: Option<Arc<Pattern>>,
    pub table: Option<Arc<Table>>,
    pub argument: Option<Code>,
}

pub enum NameTest {
    Any,
    Exact(String),
    /// Any of some names of one ASCII character, as subfields have. Each is a bit.
    Codes(u128),
    Wildcards(String),
    Loose(u64),
    Attribute(String),
}

impl NameTest {
    pub fn new(name: &str, loose_names: bool) -> Self {
        match name.strip_prefix('@') {
            Some(attribute) => Self::Attribute(attribute.to_owned()),
            None if name == ANY => Self::Any,
            None if name.contains('?') => Self::Wildcards(name.to_owned()),
            None if loose_names => Self::Loose(name_key(name, true)),
            None => Self::Exact(name.to_owned()),
        }
    }

    /// Makes one test of all the names of one character.
    pub fn all<'n>(names: impl Iterator<Item = &'n str>, loose_names: bool) -> Vec<Self> {
        let (mut tests, mut codes) = (Vec::new(), 0);
        for test in names.map(|name| Self::new(name, loose_names)) {
            match &test {
                Self::Exact(name) if let &[code] = name.as_bytes() => codes |= 1 << code,
                _ => tests.push(test),
            }
        }
        tests.extend((codes != 0).then_some(Self::Codes(codes)));
        tests
    }

    #[inline]
    pub fn accepts_element(&self, name: &str) -> bool {
        match self {
            Self::Any => true,
            // Names are a few bytes long, for which a loop is quicker than a call to memcmp.
            Self::Exact(wanted) => wanted.len() == name.len() && wanted.bytes().eq(name.bytes()),
            Self::Codes(codes) => matches!(name.as_bytes(), &[code] if codes >> code & 1 == 1),
            Self::Wildcards(pattern) => name_fits(pattern, name),
            Self::Loose(key) => *key == name_key(name, true),
            Self::Attribute(_) => false,
        }
    }
}

/// The FNV-1a hash of a name; for a loose name, of its letters and digits in lower case.
pub fn name_key(name: &str, is_loose: bool) -> u64 {
    const START: u64 = 0xcbf2_9ce4_8422_2325;
    let mix = |key: u64, unit: u64| (key ^ unit).wrapping_mul(0x0100_0000_01b3);
    if is_loose {
        name.chars()
            .filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .map(u64::from)
            .fold(START, mix)
    } else {
        name.bytes().map(u64::from).fold(START, mix)
    }
}

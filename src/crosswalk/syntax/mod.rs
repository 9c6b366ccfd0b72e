//! Reads crosswalk and schema files as they are written. What their names mean is judged later.

mod crosswalk;
mod cursor;
mod expression;
mod schema;

use std::ops::Range;
use std::sync::Arc;

pub use crosswalk::parse_crosswalk;
pub use schema::parse_schema;

use super::pattern::Pattern;
use crate::model::SourceFile;
use crate::model::schema::Schema;

pub type Span = Range<usize>;

/// Whether a file comes with Sheaf or from the workspace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    Shipped,
    Workspace,
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

pub struct SchemaFile {
    pub file: Arc<SourceFile>,
    pub provenance: Provenance,
    pub name: Word,
    pub extends: Option<Word>,
    /// With only its own fields, and its references still empty.
    pub schema: Schema,
}

pub struct CrosswalkFile {
    pub file: Arc<SourceFile>,
    pub provenance: Provenance,
    /// The file's name without its ending.
    pub name: String,
    pub from: Word,
    pub to: Word,
    pub extends: Option<Word>,
    /// The crosswalk that its rules are added to.
    pub part_of: Option<Word>,
    /// Whether it says `copy *`, and where.
    pub copies_rest: Option<Span>,
    pub cost: Option<f64>,
    pub within: Option<Expr>,
    pub variables: Vec<Definition>,
    pub functions: Vec<Definition>,
    pub tables: Vec<InlineTable>,
    pub guards: Vec<Guard>,
    /// Inherited targets that are to stay empty.
    pub dropped: Vec<Target>,
    pub rules: Vec<Rule>,
    pub tests: Vec<Test>,
}

/// `let NAME = …` or `define NAME = …`.
pub struct Definition {
    pub name: Word,
    pub value: Expr,
    /// Whether it adds its values to those of the inherited definition.
    pub also: bool,
}

pub struct InlineTable {
    pub name: Word,
    pub rows: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GuardKind {
    Reject,
    Withdraw,
    Warn,
}

/// `reject "…" when …` and the like.
pub struct Guard {
    pub kind: GuardKind,
    pub message: String,
    pub condition: Expr,
}

/// Field names from the outside in; none for `.`, the text of the element being built.
pub struct Target {
    pub names: Vec<Word>,
    pub span: Span,
}

pub struct Rule {
    pub target: Target,
    /// Whether it adds to the inherited rules for its target instead of replacing them.
    pub also: bool,
    pub body: Body,
    pub span: Span,
}

pub enum Body {
    Value(Expr),
    /// One tuple, or one for each value of `over`. Without a target, the rules fill the tuple around them.
    Tuple {
        over: Option<Expr>,
        keeps_repeats: bool,
        variables: Vec<Definition>,
        rules: Vec<Rule>,
    },
}

pub struct Test {
    pub name: Word,
    pub given: Word,
    pub expectations: Vec<Expectation>,
}

pub struct Expectation {
    pub outcome: Outcome,
    pub span: Span,
}

pub enum Outcome {
    Rejected,
    Withdrawn,
    Values { target: Target, values: Vec<String> },
}

pub struct Expr {
    pub form: Form,
    pub span: Span,
}

pub enum Form {
    Text(String),
    Pattern(Arc<Pattern>),
    /// The whole record, where a path starts unless it starts with a dot.
    Root,
    Here,
    Variable(Word),
    Step {
        base: Box<Expr>,
        names: Vec<Word>,
    },
    Descendants(Box<Expr>),
    Filter {
        base: Box<Expr>,
        condition: Box<Expr>,
    },
    Slice {
        base: Box<Expr>,
        positions: Range<usize>,
    },
    Concatenate(Vec<Expr>),
    List(Vec<Expr>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Not(Box<Expr>),
    Compare {
        left: Box<Expr>,
        comparison: Comparison,
        right: Box<Expr>,
    },
    Matches {
        left: Box<Expr>,
        pattern: Arc<Pattern>,
    },
    If {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    Each {
        over: Box<Expr>,
        body: Box<Expr>,
    },
    Call {
        input: Box<Expr>,
        name: Word,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

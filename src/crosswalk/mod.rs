//! Rules that translate one schema into another.
//!
//! Files are read by `syntax`, checked against their schemas by `compile`, and applied to a record by `run`.
//! The [`Library`] holds all of them and finds the chain of crosswalks between two schemas.
//!
//! - `canonical.rs` binds the fields of `sheaf` to `Record` by name. No other Rust code knows a field
//!   mapping.
//! - Only fields that code reasons about are typed. `sheaf.schema` says how the rest merge, are searched and
//!   are shown.
//! - A crosswalk is checked against both its schemas and compiled once, on load.
//! - Rules do no I/O and always end: nesting, code size and work per record are bounded.
//! - A direct crosswalk beats any chain; otherwise the greatest product of 1 − cost wins.
//! - A fingerprint covers the rules, tables, schemas and package version, so changing what a function does
//!   needs a new version.

mod additions;
mod canonical;
mod changes;
mod compile;
mod conformance;
mod error;
mod explain;
mod functions;
mod implied;
mod load;
mod mml;
mod output;
mod pattern;
mod program;
mod routes;
mod run;
mod schemas;
mod syntax;
mod table;
mod testing;
#[cfg(test)]
mod tests;
mod trace;
mod unrecognised;
mod value;
mod write;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

pub use canonical::{Identity, MemberName, each_text};
pub use changes::Changes;
pub use error::Untranslatable;
pub use mml::{holds_instances, write_models};
pub use routes::Route;
pub use unrecognised::Unrecognised;

use self::program::{Program, Rule};
use self::run::{Outcome, Withdrawals};
use self::syntax::{CrosswalkFile, Provenance};
use self::table::Table;
use crate::model::schema::{CANONICAL, Schema};
use crate::model::{CatalogFields, Mistakes, Record, SourceFile, Tree, did_you_mean};
use trace::Trace;

/// The shipped schemas, tables and crosswalks with those of a workspace, ready to run.
pub struct Library {
    schemas: BTreeMap<String, Arc<Schema>>,
    /// The file that declares each schema.
    schema_files: BTreeMap<String, (Provenance, Arc<SourceFile>)>,
    tables: BTreeMap<String, Arc<Table>>,
    crosswalks: BTreeMap<String, Arc<Crosswalk>>,
    /// The best route between each two schemas that a chain joins, by source and then by target.
    routes: BTreeMap<String, BTreeMap<String, Route>>,
    fields: CatalogFields,
    withdrawals: Withdrawals,
}

pub struct Crosswalk {
    pub name: String,
    pub from: Arc<Schema>,
    pub to: Arc<Schema>,
    /// The share of a record that it loses.
    pub cost: f64,
    /// Whether it is another's variant, used only where it is asked for by name.
    pub is_variant: bool,
    pub changes: Changes,
    program: Arc<Program>,
    written: CrosswalkFile,
    /// The keys of the source's fields that its rules read, worked out on first use.
    columns: OnceLock<FxHashSet<u64>>,
    /// Changes with anything that may change its results.
    digest: u64,
}

#[derive(Clone, Debug)]
pub struct Translation {
    pub record: Record,
    /// The schema of the original.
    pub schema: String,
    /// Each in words that fit many records.
    pub warnings: Vec<String>,
}

/// A record in a schema of the caller's choice.
#[derive(Clone, Debug)]
pub struct Conversion {
    pub tree: Tree,
    pub warnings: Vec<String>,
}

impl Library {
    /// `files` are those of the workspace's `crosswalks` folder.
    pub fn load(files: &[SourceFile]) -> Result<Self, Mistakes> {
        load::load(load::shipped_files(), files)
    }

    /// Without the shipped files, whose loading would take most of a fuzzer's time.
    #[cfg(any(test, fuzzing))]
    pub fn load_alone(files: &[SourceFile]) -> Result<Self, Mistakes> {
        load::load(std::iter::empty(), files)
    }

    /// For converting files, where leaving a record out would lose it and keep it from no patron.
    pub fn keeping_withdrawn(self) -> Self {
        Self { withdrawals: Withdrawals::Warn, ..self }
    }

    /// Translates an original into the canonical schema. `from` names a crosswalk or the original's schema;
    /// without it, the root element decides.
    pub fn translate(&self, tree: &Tree, from: Option<&str>) -> Result<Translation, Untranslatable> {
        let (schema, route) = self.route_for(tree, from, CANONICAL)?;
        let mut warnings = conformance::faults(tree.root(), schema);
        let (last, earlier) =
            route.steps.split_last().ok_or_else(|| Untranslatable::no_route(&schema.name, CANONICAL))?;
        let between = follow(earlier, tree, self.withdrawals, &mut warnings)?;
        let outcome = last.run(between.as_ref().unwrap_or(tree), self.withdrawals, None, &mut warnings)?;
        if outcome.elements.is_empty() {
            warnings.push(format!("no rule of the crosswalk `{}` finds anything in the record", last.name));
        } else if tree.root().name() == "row" {
            let unread = tree
                .root()
                .children()
                .filter(|cell| !earlier.first().unwrap_or(last).reads_column(cell.name()));
            warnings.extend(unread.map(|cell| format!("no rule reads the column `{}`", cell.name())));
        }
        let mut record = canonical::to_record(outcome.elements);
        if let [Some(formats), Some(roles)] = self.implying_tables() {
            implied::fill_format(&mut record, formats);
            record.links.iter_mut().for_each(|link| implied::fill_link_role(link, roles));
        }
        Ok(Translation { record, schema: schema.name.clone(), warnings })
    }

    fn implying_tables(&self) -> [Option<&Arc<Table>>; 2] {
        [implied::FORMATS, implied::LINK_ROLES].map(|name| self.tables.get(name))
    }

    /// Translates an original into any schema, by the chain that loses least.
    pub fn convert(&self, tree: &Tree, from: Option<&str>, to: &str) -> Result<Conversion, Untranslatable> {
        let (schema, route) = self.route_for(tree, from, to)?;
        let mut warnings = conformance::faults(tree.root(), schema);
        let tree =
            follow(&route.steps, tree, self.withdrawals, &mut warnings)?.unwrap_or_else(|| tree.clone());
        Ok(Conversion { tree, warnings })
    }

    /// Translates a canonical record into one of the [`outputs`](Self::outputs).
    pub fn render(&self, record: &Record, identity: &Identity, schema: &str) -> Result<Tree, Untranslatable> {
        let tree = canonical::to_tree(record, identity, self.schema(CANONICAL)?);
        if schema == CANONICAL {
            return Ok(tree);
        }
        Ok(follow(&self.route(CANONICAL, schema)?.steps, &tree, self.withdrawals, &mut Vec::new())?
            .unwrap_or(tree))
    }

    /// A canonical record with its fields under the schema's names, in the schema's order.
    pub fn tree_of(&self, record: &Record) -> Tree {
        let unknown = Schema::default();
        canonical::to_tree(
            record,
            &Identity::default(),
            self.schemas.get(CANONICAL).map_or(&unknown, Arc::as_ref),
        )
    }

    /// Of what [`render`](Self::render) gives, only the fields that the workspace's own rules fill.
    pub fn render_own_rules(
        &self,
        record: &Record,
        identity: &Identity,
        schema: &str,
    ) -> Result<Tree, Untranslatable> {
        let tree = canonical::to_tree(record, identity, self.schema(CANONICAL)?);
        let [crosswalk] = self.route(CANONICAL, schema)?.steps.as_slice() else {
            return Err(Untranslatable::no_route(CANONICAL, schema));
        };
        let is_own = |rule: &Rule| rule.provenance == Provenance::Workspace;
        let outcome = run::run(
            &crosswalk.program,
            is_own,
            &crosswalk.to.record,
            &tree,
            self.withdrawals,
            None,
            &mut Vec::new(),
        )
        .map_err(|stop| Untranslatable::stopped(stop, crosswalk))?;
        Ok(output::to_tree(&outcome.elements, &crosswalk.to))
    }

    /// Says beforehand whether the names are known, and whether a chain joins them.
    pub fn check_route(&self, from: Option<&str>, to: &str) -> Result<(), Untranslatable> {
        self.schema(to)?;
        from.map_or(Ok(()), |from| self.named_route(from, to).map(drop))
    }

    /// Changes whenever [`translate`](Self::translate) may give another result for the same original.
    pub fn fingerprint(&self, from: Option<&str>) -> u64 {
        let routes: Vec<Route> = match from {
            Some(from) => {
                self.named_route(from, CANONICAL).into_iter().map(|(_, route)| route.into_owned()).collect()
            }
            None => {
                self.schemas.keys().filter_map(|from| self.route(from, CANONICAL).ok().cloned()).collect()
            }
        };
        let digests: Vec<u64> =
            routes.iter().flat_map(|route| &route.steps).map(|step| step.digest).collect();
        let roots: Vec<_> =
            routes.iter().filter_map(|route| Some(&self.schemas.get(&route.from)?.roots)).collect();
        let tables = self.implying_tables().map(|table| table.map(|table| table.rows()));
        load::digest(&(env!("CARGO_PKG_VERSION"), digests, roots, tables))
    }

    /// The schema of the format that a repository offers under this prefix or namespace.
    pub fn format(&self, prefix: &str, namespace: &str) -> Option<&Schema> {
        let namespace = namespace.trim().trim_end_matches('/');
        let has_namespace = |schema: &&Schema| {
            schema
                .roots
                .iter()
                .filter_map(|root| root.namespace.as_ref())
                .any(|it| it.trim_end_matches('/') == namespace)
        };
        let has_prefix =
            |schema: &&Schema| schema.formats.iter().any(|format| format.eq_ignore_ascii_case(prefix));
        self.schemas().find(has_prefix).or_else(|| self.schemas().find(has_namespace))
    }

    /// How much of a record arrives from a repository's format, in thousandths; `None` if none can be read.
    pub fn richness(&self, prefix: &str, namespace: &str) -> Option<u32> {
        let schema = self.format(prefix, namespace)?;
        Some((self.route(&schema.name, CANONICAL).ok()?.kept() * 1000.0).round() as u32)
    }

    pub fn fields(&self) -> &CatalogFields {
        &self.fields
    }

    /// The schemas that a canonical record can be rendered in.
    pub fn outputs(&self) -> Vec<&str> {
        let is_output = |name: &&str| *name != CANONICAL && self.route(CANONICAL, name).is_ok();
        self.schema_names().into_iter().filter(is_output).collect()
    }

    /// The names of the crosswalks.
    pub fn names(&self) -> Vec<&str> {
        self.crosswalks.keys().map(String::as_str).collect()
    }

    pub fn crosswalks(&self) -> impl Iterator<Item = &Crosswalk> {
        self.crosswalks.values().map(Arc::as_ref)
    }

    pub fn crosswalk(&self, name: &str) -> Result<&Crosswalk, Untranslatable> {
        Ok(named(&self.crosswalks, "crosswalk", name)?)
    }

    pub fn schema_names(&self) -> Vec<&str> {
        self.schemas.keys().map(String::as_str).collect()
    }

    pub fn schemas(&self) -> impl Iterator<Item = &Schema> {
        self.schemas.values().map(Arc::as_ref)
    }

    pub fn schema(&self, name: &str) -> Result<&Schema, Untranslatable> {
        Ok(named(&self.schemas, "schema", name)?)
    }

    /// The file that declares a schema.
    pub fn schema_file(&self, name: &str) -> Result<&SourceFile, Untranslatable> {
        Ok(&named(&self.schema_files, "schema", name)?.1)
    }

    /// The rows of a table that is kept as CSV.
    pub fn table(&self, name: &str) -> Result<&[(String, String)], Untranslatable> {
        Ok(named(&self.tables, "table", name)?.rows())
    }
}

fn named<'m, T>(
    known: &'m BTreeMap<String, T>,
    what: &'static str,
    name: &str,
) -> Result<&'m T, Untranslatable> {
    known.get(name).ok_or_else(|| {
        let hint = did_you_mean(name, known.keys().map(String::as_str));
        Untranslatable::Unknown { what, name: name.to_owned(), hint }
    })
}

impl Crosswalk {
    /// The name of the crosswalk that it extends.
    pub fn parent(&self) -> Option<&str> {
        self.written.extends.as_ref().map(|word| word.text.as_str())
    }

    pub fn file(&self) -> &SourceFile {
        &self.written.file
    }

    /// Each field that its rules fill, with the paths of the source fields that feed it.
    pub fn sources(&self) -> Vec<(String, Vec<&str>)> {
        let mut sources = Vec::new();
        self.program.block.collect_sources("", &mut sources);
        sources
    }

    /// The source fields of the first rule that fills a field. Later rules add the lesser ones, as editors
    /// follow authors.
    pub fn main_sources(&self, field: &str) -> &[String] {
        self.program.block.first_rule(&field.split('.').collect::<Vec<_>>()).map_or(&[], |rule| &rule.reads)
    }

    /// The columns that identify a row count as read.
    fn reads_column(&self, name: &str) -> bool {
        let key = |name: &str| program::name_key(name, self.program.loose_names);
        let read = self.columns.get_or_init(|| {
            let paths = self.sources().into_iter().flat_map(|(_, paths)| paths).chain(["id", "record_id"]);
            paths.map(|path| key(path.split('.').next().unwrap_or(path))).collect()
        });
        read.contains(&key(name))
    }

    fn run<'a>(
        &'a self,
        tree: &'a Tree,
        withdrawals: Withdrawals,
        trace: Option<Trace<'a>>,
        warnings: &mut Vec<String>,
    ) -> Result<Outcome<'a>, Untranslatable> {
        run::run(&self.program, |_| true, &self.to.record, tree, withdrawals, trace, warnings)
            .map_err(|stop| Untranslatable::stopped(stop, self))
    }
}

/// Passes a record down a chain of crosswalks. `None` means that the chain is empty.
fn follow(
    steps: &[Arc<Crosswalk>],
    tree: &Tree,
    withdrawals: Withdrawals,
    warnings: &mut Vec<String>,
) -> Result<Option<Tree>, Untranslatable> {
    let mut latest = None;
    for step in steps {
        let outcome = step.run(latest.as_ref().unwrap_or(tree), withdrawals, None, warnings)?;
        let next = output::to_tree(&outcome.elements, &step.to);
        latest = Some(next);
    }
    Ok(latest)
}

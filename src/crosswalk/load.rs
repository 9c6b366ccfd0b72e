//! Builds the library from the shipped files and a workspace's.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use include_dir::{Dir, include_dir};

use super::changes::Changes;
use super::compile::{compile, lineage, parts};
use super::program::Program;
use super::syntax::{CrosswalkFile, Provenance, SchemaFile, Word, parse_crosswalk, parse_schema};
use super::table::{Table, read_csv};
use super::{Crosswalk, Library, additions, mml, schemas};
use crate::model::schema::{CANONICAL, Schema};
use crate::model::{CatalogFields, Mistake, Mistakes, SourceFile, did_you_mean};

static SHIPPED: Dir = include_dir!("$CARGO_MANIFEST_DIR/crosswalks");

/// The cost of a crosswalk that neither states nor inherits one.
const USUAL_COST: f64 = 0.1;
/// Endings of notes and of editors' backups, which may lie among the crosswalks.
const IGNORED: [&str; 6] = ["md", "bak", "orig", "swp", "tmp", "old"];

pub fn shipped_files() -> impl Iterator<Item = SourceFile> {
    SHIPPED.files().filter_map(|file| {
        Some(SourceFile::new(format!("(shipped)/{}", file.path().display()), file.contents_utf8()?))
    })
}

pub fn load(
    shipped: impl Iterator<Item = SourceFile>,
    workspace: &[SourceFile],
) -> Result<Library, Mistakes> {
    let mut files = Files::default();
    shipped.for_each(|file| files.read(Arc::new(file), Provenance::Shipped));
    workspace.iter().for_each(|file| files.read(Arc::new(file.clone()), Provenance::Workspace));
    if !files.mistakes.is_empty() {
        return Err(Mistakes(files.mistakes));
    }
    additions::make_room(&mut files.schemas, &mut files.crosswalks);
    let schemas = schemas::resolve(&files.schemas).map_err(Mistakes)?;
    let tables = files.tables.into_iter().map(|(name, rows)| (name, Arc::new(Table::new(rows)))).collect();
    let mut library = Library {
        withdrawals: super::run::Withdrawals::Stop,
        crosswalks: compile_all(files.crosswalks, &schemas, &tables)?,
        fields: schemas.get(CANONICAL).map(|schema| CatalogFields::of(schema)).unwrap_or_default(),
        schema_files: files.schemas.into_iter().map(|it| (it.name.text, (it.provenance, it.file))).collect(),
        schemas,
        tables,
        routes: BTreeMap::new(),
    };
    library.routes = library.find_routes();
    Ok(library)
}

#[derive(Default)]
struct Files {
    schemas: Vec<SchemaFile>,
    crosswalks: Vec<CrosswalkFile>,
    tables: BTreeMap<String, Vec<(String, String)>>,
    mistakes: Vec<Mistake>,
}

impl Files {
    fn read(&mut self, file: Arc<SourceFile>, provenance: Provenance) {
        let base = file.name.rsplit(['/', '\\']).next().unwrap_or(&file.name);
        let (name, ending) = base.rsplit_once('.').unwrap_or((base, ""));
        let read = match ending.to_ascii_lowercase().as_str() {
            "crosswalk" => parse_crosswalk(name, &file, provenance).map(|it| self.crosswalks.push(it)),
            "schema" => parse_schema(&file, provenance).map(|it| self.schemas.push(it)),
            "xml" | "mml" => mml::read_models(&file).map(|it| self.schemas.extend(it)).map_err(|it| vec![it]),
            "csv" | "tsv" => self.add_rows(name, &file).map_err(|it| vec![it]),
            ending if IGNORED.contains(&ending) || base.starts_with(['.', '#']) || base.ends_with('~') => {
                Ok(())
            }
            _ => Err(vec![
                Mistake::in_file(&file.name, "the name does not tell what kind of file this is").hint(
                    "end it in .crosswalk, .schema, .csv for a table, .xml for MML models, or .md for notes",
                ),
            ]),
        };
        self.mistakes.extend(read.err().into_iter().flatten());
    }

    /// A workspace's rows go before those of a shipped table of the same name.
    fn add_rows(&mut self, name: &str, file: &SourceFile) -> Result<(), Mistake> {
        let rows = read_csv(file)?;
        let known = self.tables.entry(name.to_owned()).or_default();
        // Only the headers can tell: `author,writer` may well be meant to rename a role.
        if let (Some((key, value)), Some((first, second))) = (known.first(), rows.first())
            && key != value
            && first.eq_ignore_ascii_case(value)
            && second.eq_ignore_ascii_case(key)
        {
            return Err(file.mistake_at(first, "the columns of this table are the wrong way round").hint(
                format!("put the text to look up first, and what it stands for second: `{key},{value}`"),
            ));
        }
        known.splice(0..0, rows);
        Ok(())
    }
}

#[derive(Clone)]
struct Compiled {
    from: Arc<Schema>,
    to: Arc<Schema>,
    cost: f64,
    program: Arc<Program>,
    changes: Changes,
    digest: u64,
    /// Whether it has the name of a shipped crosswalk that it replaces, or is one.
    has_shipped_name: bool,
    extends_its_like: bool,
}

fn compile_all(
    files: Vec<CrosswalkFile>,
    schemas: &BTreeMap<String, Arc<Schema>>,
    tables: &BTreeMap<String, Arc<Table>>,
) -> Result<BTreeMap<String, Arc<Crosswalk>>, Mistakes> {
    let mut mistakes = Vec::new();
    let mut compiled = Vec::new();
    for (at, file) in files.iter().enumerate() {
        let is_replaced = files[at + 1..].iter().any(|later| later.name == file.name);
        let one = match file.part_of {
            _ if is_replaced => Ok(None),
            Some(_) => check_part(file, &files).map(|()| None),
            None => compile_one(file, &files, schemas, tables).map(Some),
        };
        compiled.push(match one {
            Ok(one) => one,
            Err(found) => {
                // A mistake in a crosswalk is met again in each that extends it.
                found
                    .into_iter()
                    .for_each(|mistake| mistakes.extend((!mistakes.contains(&mistake)).then_some(mistake)));
                None
            }
        });
    }
    if !mistakes.is_empty() {
        return Err(Mistakes(mistakes));
    }
    // A part runs as the crosswalk that it is a part of, and is listed for its file and its tests.
    for (at, whole) in files.iter().enumerate() {
        let in_force = files.iter().rposition(|file| file.name == whole.name).unwrap_or(at);
        let is_used =
            lineage(&files[in_force], &files).is_ok_and(|it| it.iter().any(|it| std::ptr::eq(*it, whole)));
        for part in parts(whole, &files).filter(|_| is_used) {
            let place = files.iter().position(|file| std::ptr::eq(file, part)).unwrap_or(at);
            compiled[place] = compiled[in_force].clone().map(|it| Compiled { extends_its_like: true, ..it });
        }
    }
    let mut compiled: Vec<_> =
        files.into_iter().zip(compiled).filter_map(|(file, it)| Some((file, it?))).collect();
    // Of several between the same two schemas, a shipped one is the usual one, or else the cheapest, so
    // that a crosswalk written for one member never takes over the records of the others.
    compiled.sort_by(|(a_file, a), (b_file, b)| {
        let rank = |it: &Compiled| (it.extends_its_like, !it.has_shipped_name);
        rank(a).cmp(&rank(b)).then(a.cost.total_cmp(&b.cost)).then(a_file.name.cmp(&b_file.name))
    });
    let mut crosswalks: BTreeMap<String, Arc<Crosswalk>> = BTreeMap::new();
    for (written, Compiled { from, to, cost, program, changes, digest, .. }) in compiled {
        let is_variant =
            crosswalks.values().any(|usual| usual.from.name == from.name && usual.to.name == to.name);
        let name = written.name.clone();
        crosswalks.insert(
            name.clone(),
            Arc::new(Crosswalk {
                columns: Default::default(),
                name,
                from,
                to,
                cost,
                is_variant,
                program,
                changes,
                written,
                digest,
            }),
        );
    }
    Ok(crosswalks)
}

fn check_part(part: &CrosswalkFile, all: &[CrosswalkFile]) -> Result<(), Vec<Mistake>> {
    let Some(name) = &part.part_of else { return Ok(()) };
    let wholes = || all.iter().filter(|file| file.part_of.is_none());
    let (message, hint) = match wholes().rfind(|file| file.name == name.text) {
        None => (
            format!("there is no crosswalk `{}`", name.text),
            did_you_mean(&name.text, wholes().map(|file| file.name.as_str())),
        ),
        Some(whole) if (&whole.from.text, &whole.to.text) != (&part.from.text, &part.to.text) => (
            format!("`{}` joins other schemas", name.text),
            format!("start this file with `crosswalk {} -> {}`", whole.from.text, whole.to.text),
        ),
        Some(_) if part.extends.is_some() => {
            ("a part extends nothing".to_owned(), "keep either `part of` or `extend`".to_owned())
        }
        Some(_) => return Ok(()),
    };
    Err(vec![part.file.mistake(name.span.clone(), message).hint(hint)])
}

fn compile_one(
    file: &CrosswalkFile,
    all: &[CrosswalkFile],
    schemas: &BTreeMap<String, Arc<Schema>>,
    tables: &BTreeMap<String, Arc<Table>>,
) -> Result<Compiled, Vec<Mistake>> {
    let schema = |word: &Word| {
        schemas.get(&word.text).cloned().ok_or_else(|| {
            let (name, known) = (&word.text, did_you_mean(&word.text, schemas.keys().map(String::as_str)));
            let hint = format!("{known}\n        For a new one, write crosswalks/{name}.schema with the line `schema {name}`.");
            vec![file.file.mistake(word.span.clone(), format!("there is no schema `{name}`")).hint(hint)]
        })
    };
    let (from, to) = (schema(&file.from)?, schema(&file.to)?);
    let lineage = lineage(file, all).map_err(|mistake| vec![mistake])?;
    let joins_the_same = |other: &CrosswalkFile| other.from.text == from.name && other.to.text == to.name;
    let namesake =
        all.iter().find(|other| other.provenance == Provenance::Shipped && other.name == file.name);
    if let Some(shipped) = namesake.filter(|shipped| !joins_the_same(shipped)) {
        let message =
            format!("this file would replace the shipped `{} -> {}`", shipped.from.text, shipped.to.text);
        return Err(vec![Mistake::in_file(&file.file.name, message).hint("give the file another name")]);
    }
    let compilation = compile(&lineage, &from, &to, tables)?;
    let texts: Vec<&str> = lineage.iter().map(|it| it.file.text.as_str()).collect();
    let rows: Vec<_> = compilation.tables.values().map(|table| table.rows()).collect();
    Ok(Compiled {
        cost: lineage.iter().rev().find_map(|it| it.cost).unwrap_or(USUAL_COST),
        digest: digest(&(texts, rows, &from, &to)),
        has_shipped_name: namesake.is_some(),
        extends_its_like: lineage
            .iter()
            .any(|it| it.name != file.name && it.part_of.is_none() && joins_the_same(it)),
        program: Arc::new(compilation.program),
        changes: Changes::of(&lineage),
        from,
        to,
    })
}

pub fn digest(value: &impl Hash) -> u64 {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    value.hash(&mut hasher);
    hasher.finish()
}

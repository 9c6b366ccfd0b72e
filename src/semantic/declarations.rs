//! The files under `registry/`: term hierarchies, and content and services from outside.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use serde::Deserialize;
use toml::Spanned;

use super::entry::{Content, Service, Supply};
use super::fields::SearchTerms;
use super::terms::{Term, Terms, key};
use crate::crosswalk::Library;
use crate::model::schema::CANONICAL;
use crate::model::{Mistake, Mistakes, SourceFile, did_you_mean};
use crate::query::Collections;

const SHIPPED: &str = "the shipped registry";
const MOST_TERMS: usize = 10_000;
const MOST_ENTRIES: usize = 10_000;

type Word = Spanned<String>;
type Lists = BTreeMap<Word, Vec<Word>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Written {
    schemas: Vec<String>,
    schema_names: BTreeMap<String, Word>,
    semantics: Lists,
    capabilities: Lists,
    parts: Lists,
    fields: Lists,
    field_names: Lists,
    field_sources: Lists,
    content: BTreeMap<Word, WrittenContent>,
    services: BTreeMap<Word, WrittenService>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct WrittenContent {
    name: String,
    url: Option<Word>,
    schema: Option<Word>,
    semantics: Vec<Word>,
    presentations: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenService {
    #[serde(default)]
    name: String,
    url: Option<Word>,
    capabilities: Vec<Word>,
    #[serde(default)]
    inputs: Vec<Word>,
    #[serde(default)]
    outputs: Vec<Word>,
    weight: Option<Spanned<f64>>,
}

#[derive(Clone, Debug, Default)]
pub struct Declarations {
    pub semantics: Terms,
    pub capabilities: Terms,
    pub search_terms: SearchTerms,
    /// The crosswalks' schemas, and those that are only named.
    pub schemas: BTreeSet<String>,
    /// Each schema by the [`key`] of every name that it has.
    schema_names: HashMap<String, String>,
    /// The capabilities that together make another.
    pub(super) parts: BTreeMap<Term, Vec<Term>>,
    pub(super) content: Vec<Content>,
    pub(super) services: Vec<Service>,
    /// What the files say about the workspace's own content.
    additions: Vec<Content>,
}

/// A collection goes by its own id, unless a catalog has the same.
pub fn collection_id(id: &str, catalogs: &[&str]) -> String {
    if catalogs.contains(&id) { format!("collection:{id}") } else { id.to_owned() }
}

impl Declarations {
    /// The term that covers every catalog and collection.
    pub const OWN_CONTENT: &str = "Bibliographic";

    pub fn load(
        files: &[SourceFile],
        crosswalks: &Library,
        catalogs: &[&str],
        collections: &Collections,
    ) -> Result<Self, Mistakes> {
        let shipped = SourceFile::new(SHIPPED, include_str!("shipped.toml"));
        let mut mistakes = Vec::new();
        let parsed = [&shipped].into_iter().chain(files).filter_map(|file| {
            file.parse_toml().map(|written| (file, written)).map_err(|mistake| mistakes.push(mistake)).ok()
        });
        let parsed: Vec<(&SourceFile, Written)> = parsed.collect();
        if !mistakes.is_empty() {
            return Err(Mistakes(mistakes));
        }

        let own = collections.all().iter().map(|collection| collection_id(&collection.id, catalogs));
        let mut loader = Loader {
            declared: Self::default(),
            crosswalks,
            own: own.chain(catalogs.iter().map(|&id| id.to_owned())).collect(),
            taken: HashSet::new(),
            report: Report { file: &shipped, mistakes },
        };
        loader.declared.take_in(crosswalks, collections);
        // Any file may use the words that another declares.
        for pass in [Loader::vocabulary, Loader::names, Loader::entries] {
            for (file, written) in &parsed {
                loader.report.file = file;
                pass(&mut loader, written);
            }
        }
        let Loader { declared, report: Report { mistakes, .. }, .. } = loader;
        if mistakes.is_empty() { Ok(declared) } else { Err(Mistakes(mistakes)) }
    }

    /// The schemas, and a term for each collection and each searchable field that the workspace adds.
    fn take_in(&mut self, crosswalks: &Library, collections: &Collections) {
        for schema in crosswalks.schemas() {
            self.schema_names.extend(schema.formats.iter().map(|format| (key(format), schema.name.clone())));
        }
        crosswalks.schemas().for_each(|schema| self.add_schema(&schema.name));
        self.semantics.add(Self::OWN_CONTENT);
        for collection in collections.all() {
            let under = self.semantics.add(collection.parent.as_deref().unwrap_or(Self::OWN_CONTENT));
            let term = self.semantics.add(&collection.id);
            self.semantics.place(term, under);
        }
        for field in crosswalks.fields().searched_by_name().filter(|field| field.is_added) {
            let term = self.search_terms.add(&field.name);
            self.search_terms.add_source(term, &field.name, crosswalks);
        }
    }

    fn add_schema(&mut self, name: &str) {
        self.schemas.insert(name.to_owned());
        self.schema_names.insert(key(name), name.to_owned());
    }

    /// The schema that has this name, other name or metadata prefix.
    pub fn schema(&self, name: &str) -> Option<&str> {
        self.schemas.get(name).or_else(|| self.schema_names.get(&key(name))).map(String::as_str)
    }

    pub(super) fn schema_hint(&self, name: &str) -> String {
        did_you_mean(name, self.schemas.iter().map(String::as_str))
    }

    /// Adds what the files say about a catalog or a collection.
    pub(super) fn describe(&self, content: &mut Content) {
        let Some(added) = self.additions.iter().find(|added| added.id == content.id) else { return };
        content.semantics.stated.extend(&added.semantics.stated);
        content.semantics.implied.extend(&added.semantics.implied);
        content.presentations.clone_from(&added.presentations);
        content.url.clone_from(&added.url);
        if !added.name.is_empty() {
            content.name.clone_from(&added.name);
        }
    }
}

struct Loader<'a> {
    declared: Declarations,
    crosswalks: &'a Library,
    /// The ids of the catalogs and collections.
    own: HashSet<String>,
    taken: HashSet<String>,
    report: Report<'a>,
}

struct Report<'a> {
    /// The file being read.
    file: &'a SourceFile,
    mistakes: Vec<Mistake>,
}

impl Loader<'_> {
    fn vocabulary(&mut self, written: &Written) {
        let Self { declared, report, .. } = self;
        written.schemas.iter().for_each(|name| declared.add_schema(name));
        report.hierarchy(&mut declared.semantics, &written.semantics);
        report.hierarchy(&mut declared.capabilities, &written.capabilities);
        report.hierarchy(&mut declared.search_terms.terms, &written.fields);
    }

    fn names(&mut self, written: &Written) {
        let Self { declared, report, crosswalks, .. } = self;
        for (name, schema) in &written.schema_names {
            let schema = report.schema(declared, schema);
            declared.schema_names.extend(schema.map(|schema| (key(name), schema)));
        }
        for (whole, parts) in &written.parts {
            let parts = report.terms(&declared.capabilities, "capabilities", parts);
            let whole = report.term(&declared.capabilities, "capabilities", whole);
            declared.parts.extend(whole.filter(|_| !parts.is_empty()).map(|whole| (whole, parts)));
        }
        let search_terms = &mut declared.search_terms;
        for (field, names) in &written.field_names {
            let Some(term) = report.term(&search_terms.terms, "fields", field) else { continue };
            names.iter().for_each(|name| search_terms.add_name(term, name.get_ref()));
        }
        for (field, paths) in &written.field_sources {
            let Some(term) = report.term(&search_terms.terms, "fields", field) else { continue };
            for path in paths {
                let record = crosswalks.schema(CANONICAL).ok().map(|schema| &schema.record);
                let mut steps = path.get_ref().split('.');
                if record.and_then(|it| steps.try_fold(it, |it, name| Some(&**it.field(name)?))).is_none() {
                    let hint = "`sheaf crosswalk schema sheaf` lists the fields";
                    report.at(path, format!("the schema `sheaf` has no field `{path}`"), hint);
                }
                search_terms.add_source(term, path.get_ref(), crosswalks);
            }
        }
    }

    fn entries(&mut self, written: &Written) {
        if self.taken.len() + written.content.len() + written.services.len() > MOST_ENTRIES {
            let message = format!("the registry holds more than {MOST_ENTRIES} entries");
            let mistake = Mistake::in_file(&self.report.file.name, message);
            return self.report.mistakes.push(mistake.hint("remove those that are no longer in use"));
        }
        written.content.iter().for_each(|(id, content)| self.content(id, content));
        written.services.iter().for_each(|(id, service)| self.service(id, service));
    }

    fn content(&mut self, id: &Word, written: &WrittenContent) {
        let is_own = self.own.contains(id.get_ref());
        self.claim(id, is_own);
        let Self { declared, report, .. } = self;
        match &written.schema {
            Some(schema) if is_own => {
                let hint = "remove this line, or give the outside content another id";
                report.at(schema, format!("`{id}` is in this workspace, so its schema is known"), hint);
            }
            None if !is_own => {
                let message = format!("`{id}` is no catalog or collection, and has no schema");
                report.at(id, message, "add a line such as `schema = \"oai_dc\"`");
            }
            _ => {}
        }
        let semantics = report.terms(&declared.semantics, "semantics", &written.semantics);
        let content = Content {
            id: id.get_ref().clone(),
            name: written.name.clone(),
            url: report.url(written.url.as_ref()),
            supply: Supply::of(written.schema.iter().filter_map(|name| report.schema(declared, name))),
            semantics: declared.semantics.description_of(semantics),
            presentations: written.presentations.clone(),
        };
        if is_own { &mut declared.additions } else { &mut declared.content }.push(content);
    }

    fn service(&mut self, id: &Word, written: &WrittenService) {
        self.claim(id, false);
        let Self { declared, report, .. } = self;
        if written.capabilities.is_empty() {
            report.at(id, format!("`{id}` has no capability"), "list at least one in `capabilities`");
        }
        let weight = written.weight.as_ref();
        if let Some(weight) = weight.filter(|weight| !(f64::MIN_POSITIVE..=1.0).contains(weight.get_ref())) {
            report.at(weight, "this weight is out of range", "choose a number above 0, up to 1");
        }
        let capabilities = report.terms(&declared.capabilities, "capabilities", &written.capabilities);
        let [inputs, outputs] = [&written.inputs, &written.outputs].map(|names| {
            names.iter().filter_map(|name| report.schema(declared, name)).collect::<BTreeSet<_>>()
        });
        let capabilities = declared.capabilities.description_of(capabilities);
        declared.services.push(Service {
            name: written.name.clone(),
            url: report.url(written.url.as_ref()),
            weight: weight.map_or(1.0, |weight| *weight.get_ref()),
            ..Service::new(id.get_ref().clone(), capabilities, inputs, Supply::of(outputs))
        });
    }

    /// A colon marks the ids that Sheaf makes, and a plus joins those of a chain.
    fn claim(&mut self, id: &Word, describes_own: bool) {
        let name = id.get_ref();
        let is_reserved = name.trim().is_empty() || name.contains([':', '+']);
        if !self.taken.insert(name.clone()) || self.own.contains(name) && !describes_own {
            self.report.at(id, format!("the id `{id}` is taken"), "give each entry an id of its own");
        } else if is_reserved && !describes_own && self.report.file.name != SHIPPED {
            self.report.at(id, format!("`{id}` cannot be an id"), "choose a name without `:` and `+`");
        }
    }
}

impl Report<'_> {
    fn at<T>(&mut self, place: &Spanned<T>, message: impl Into<String>, hint: impl Into<String>) {
        self.mistakes.push(self.file.mistake(place.span(), message).hint(hint));
    }

    fn hierarchy(&mut self, terms: &mut Terms, lists: &Lists) {
        let mut lists: Vec<_> = lists.iter().collect();
        lists.sort_by_key(|(broad, _)| broad.span().start);
        for (broad, narrower) in lists {
            if terms.names().len() + narrower.len() >= MOST_TERMS {
                let message = format!("the hierarchy reaches {MOST_TERMS} terms");
                return self.at(broad, message, "keep the terms that describe content or services");
            }
            let under = terms.add(broad.get_ref());
            for narrow in narrower {
                let term = terms.add(narrow.get_ref());
                if !terms.place(term, under) {
                    let message = format!("`{narrow}` already covers `{broad}`, so it cannot stand under it");
                    self.at(narrow, message, "remove one of the two, to break the circle");
                }
            }
        }
    }

    fn term(&mut self, terms: &Terms, table: &str, name: &Word) -> Option<Term> {
        let term = terms.named(name.get_ref());
        if term.is_none() {
            let hint = did_you_mean(name.get_ref(), terms.names());
            self.at(name, format!("`{name}` is not among the terms under [{table}]"), hint);
        }
        term
    }

    fn terms(&mut self, terms: &Terms, table: &str, names: &[Word]) -> Vec<Term> {
        names.iter().filter_map(|name| self.term(terms, table, name)).collect()
    }

    fn schema(&mut self, declared: &Declarations, name: &Word) -> Option<String> {
        let schema = declared.schema(name.get_ref());
        if schema.is_none() {
            let message = format!("there is no schema `{name}`, in crosswalks/ or in a list `schemas`");
            self.at(name, message, declared.schema_hint(name.get_ref()));
        }
        schema.map(str::to_owned)
    }

    fn url(&mut self, url: Option<&Word>) -> Option<String> {
        let url = url?;
        if !url::Url::parse(url.get_ref()).is_ok_and(|url| matches!(url.scheme(), "http" | "https")) {
            self.at(url, "this is not a web address", "start it with https:// or http://");
        }
        Some(url.get_ref().clone())
    }
}

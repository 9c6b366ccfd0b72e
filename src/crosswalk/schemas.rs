//! Works inheritance and references into schemas, and refuses circles.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::syntax::{Provenance, SchemaFile};
use crate::model::schema::{ANY, CANONICAL, Field, Kind, Occurrence, Presentation, Root, Schema};
use crate::model::{Mistake, did_you_mean};

/// How many schemas may stand in one line of inheritance and reference.
const LONGEST_LINE: usize = 16;
/// How many fields a schema may have, with those of the schemas that it refers to.
const MOST_FIELDS: usize = 100_000;

/// The schemas in force, by name. A workspace's schema takes the place of a shipped one of its name.
pub fn resolve(files: &[SchemaFile]) -> Result<BTreeMap<String, Arc<Schema>>, Vec<Mistake>> {
    let mut resolver = Resolver { files, resolved: vec![None; files.len()], open: Vec::new() };
    let (mut schemas, mut mistakes) = (BTreeMap::new(), Vec::new());
    for (index, file) in files.iter().enumerate() {
        let is_twin =
            |other: &&SchemaFile| other.name.text == file.name.text && other.provenance == file.provenance;
        let resolved = match files[..index].iter().find(is_twin) {
            Some(twin) => Err(file
                .file
                .mistake(file.name.span.clone(), format!("{} declares this schema too", twin.file.name))
                .hint("keep one of the two, or rename one")),
            None => resolver.schema(index),
        };
        match resolved {
            Ok(schema) => _ = schemas.insert(schema.name.clone(), schema),
            Err(mistake) if mistakes.contains(&mistake) => {}
            Err(mistake) => mistakes.push(mistake),
        }
    }
    if mistakes.is_empty() { Ok(schemas) } else { Err(mistakes) }
}

struct Resolver<'f> {
    /// The shipped files come first.
    files: &'f [SchemaFile],
    resolved: Vec<Option<Result<Arc<Schema>, Mistake>>>,
    open: Vec<usize>,
}

impl Resolver<'_> {
    fn schema(&mut self, index: usize) -> Result<Arc<Schema>, Mistake> {
        if let Some(resolved) = &self.resolved[index] {
            return resolved.clone();
        }
        let file = &self.files[index];
        let mistake = |message: String| file.file.mistake(file.name.span.clone(), message);
        if let Some(start) = self.open.iter().position(|&open| open == index) {
            let circle =
                self.open[start..].iter().chain([&index]).map(|&at| self.files[at].name.text.as_str());
            let circle = circle.collect::<Vec<_>>().join(" -> ");
            return Err(mistake(format!("schemas go round in a circle: {circle}"))
                .hint("a schema may not extend or refer to itself, even by way of others"));
        }
        if self.open.len() >= LONGEST_LINE {
            return Err(mistake(format!("more than {LONGEST_LINE} schemas build on each other here")));
        }
        self.open.push(index);
        let resolved = self.build(file).map(Arc::new);
        self.open.pop();
        self.resolved[index] = Some(resolved.clone());
        resolved
    }

    fn build(&mut self, file: &SchemaFile) -> Result<Schema, Mistake> {
        // Names that share a block are copied apart below, and `a, b { a, b { … } }` doubles with each level.
        all_fields(file, &file.schema)?;
        let mut schema = file.schema.clone();
        let mut referred = Vec::new();
        self.fill_references(&mut schema.record, file, &mut referred)?;
        let parent = file.extends.as_ref().map(|word| {
            let is_shipped_self = word.text == schema.name && file.provenance == Provenance::Workspace;
            self.named(&word.text, is_shipped_self, file, &word.text)
        });
        let parent = parent.transpose()?;
        check_additions(file, parent.as_deref())?;
        if let Some(parent) = parent {
            inherit(&mut schema, &parent);
        }
        referred.iter().for_each(|other| adopt_prefixes(&mut schema, other));
        if schema.record.fields.is_empty() {
            let any = Field { name: ANY.to_owned(), occurrence: Occurrence::Unlimited, ..Field::default() };
            schema.record.fields.push(Arc::new(any));
        }
        if schema.roots.is_empty() {
            schema.roots.push(Root { name: schema.name.clone(), ..Root::default() });
        }
        schema.record.name.clone_from(&schema.name);
        check_fields(file, &schema)?;
        Ok(schema)
    }

    fn named(
        &mut self,
        name: &str,
        prefers_shipped: bool,
        user: &SchemaFile,
        written: &str,
    ) -> Result<Arc<Schema>, Mistake> {
        let mut candidates = (0..self.files.len()).filter(|&index| self.files[index].name.text == name);
        match if prefers_shipped { candidates.next() } else { candidates.next_back() } {
            Some(index) => self.schema(index),
            None => Err(mistake_at(user, written, format!("there is no schema `{name}`"))
                .hint(did_you_mean(name, self.files.iter().map(|file| file.name.text.as_str())))),
        }
    }

    fn fill_references(
        &mut self,
        field: &mut Field,
        file: &SchemaFile,
        used: &mut Vec<Arc<Schema>>,
    ) -> Result<(), Mistake> {
        for inner in &mut field.fields {
            self.fill_references(Arc::make_mut(inner), file, used)?;
        }
        if let Kind::Reference(name) = &field.kind {
            let referred = self.named(name, false, file, &format!("@{name}"))?;
            field.fields = overlay(&referred.record.fields, &field.fields);
            used.push(referred);
        }
        Ok(())
    }
}

/// Fields that come from another schema bring its prefixes, unless this one has its own.
fn adopt_prefixes(schema: &mut Schema, other: &Schema) {
    let lacking =
        other.namespaces.iter().filter(|(prefix, _)| schema.namespaces.iter().all(|own| own.0 != *prefix));
    schema.namespaces.extend(lacking.cloned().collect::<Vec<_>>());
}

fn inherit(schema: &mut Schema, parent: &Schema) {
    if parent.name == CANONICAL && schema.name == CANONICAL {
        for own in &mut schema.record.fields {
            if let Some(shipped) = parent.record.field(&own.name) {
                *own = Arc::new(Field { obligation: own.obligation, ..Field::clone(shipped) });
            }
        }
    }
    schema.record.fields = overlay(&parent.record.fields, &schema.record.fields);
    schema.loose_names |= parent.loose_names;
    adopt_prefixes(schema, parent);
    if parent.name != schema.name {
        schema.parent = Some(parent.name.clone());
        return;
    }
    // A workspace's additions to a shipped schema leave it the schema that it was.
    schema.parent.clone_from(&parent.parent);
    schema.roots.splice(0..0, parent.roots.iter().cloned());
    schema.formats.extend(parent.formats.iter().cloned());
    schema.location = schema.location.take().or_else(|| parent.location.clone());
    if schema.record.description == Default::default() {
        schema.record.description = parent.record.description.clone();
    }
}

/// The inherited fields, each replaced by an own field of its name, and then the other own fields.
fn overlay(inherited: &[Arc<Field>], own: &[Arc<Field>]) -> Vec<Arc<Field>> {
    let mut fields = inherited.to_vec();
    let mut places: BTreeMap<&str, usize> =
        inherited.iter().enumerate().map(|(place, field)| (field.name.as_str(), place)).collect();
    for field in own {
        let place = *places.entry(field.name.as_str()).or_insert(fields.len());
        match fields.get_mut(place) {
            Some(known) => *known = Arc::clone(field),
            None => fields.push(Arc::clone(field)),
        }
    }
    fields
}

/// Matching, the index and the pages rely on the canonical fields, so a workspace may only add to them.
fn check_additions(file: &SchemaFile, parent: Option<&Schema>) -> Result<(), Mistake> {
    let fields = &file.schema.record.fields;
    if file.name.text == CANONICAL && file.provenance == Provenance::Shipped {
        return Ok(());
    }
    if file.name.text != CANONICAL {
        return match fields.iter().find(|field| is_offered(field)) {
            Some(field) => {
                Err(mistake_at(file, &field.name, "only a field of `sheaf` is searched or shown".into())
                    .hint("add the field in a file that starts with `schema sheaf` and `extend sheaf`"))
            }
            None => Ok(()),
        };
    }
    let Some(shipped) = parent.filter(|parent| parent.name == CANONICAL) else {
        let message = "the canonical schema can be added to, but not replaced";
        return Err(file.file.mistake(file.name.span.clone(), message).hint("add the line `extend sheaf`"));
    };
    for field in fields {
        if let Some(refined) = field.presentation.refines.iter().find(|it| shipped.record.field(it).is_none())
        {
            let hint = did_you_mean(refined, shipped.record.fields.iter().map(|it| it.name.as_str()));
            return Err(mistake_at(file, refined, format!("`sheaf` has no field `{refined}`")).hint(hint));
        }
        let is_simple = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
        let is_plain = field.fields.is_empty() && !matches!(field.kind, Kind::Reference(_));
        let (message, hint) = match shipped.record.field(&field.name) {
            Some(own)
                if is_plain
                    && own.fields.is_empty()
                    && !is_offered(field)
                    && (&own.kind, own.occurrence) == (&field.kind, field.occurrence) =>
            {
                continue;
            }
            Some(_) => {
                ("`sheaf` has this field already", "choose another name; only its obligation can be changed")
            }
            None if !is_plain => {
                ("an added field holds values, not other fields", "add each part as a field")
            }
            None if field.name.starts_with(|c: char| c.is_ascii_lowercase())
                && field.name.chars().all(is_simple) =>
            {
                continue;
            }
            None => (
                "an added field is named in the letters a to z, digits and `_`",
                "patrons type this name in searches; give the name that they see as `label \"…\"`",
            ),
        };
        return Err(mistake_at(file, &field.name, message.to_owned()).hint(hint));
    }
    Ok(())
}

fn is_offered(field: &Field) -> bool {
    Presentation { label: None, ..field.presentation.clone() } != Presentation::default()
}

fn check_fields(file: &SchemaFile, schema: &Schema) -> Result<(), Mistake> {
    let check_prefix = |prefix: &str| {
        let by_root = |root: &Root| root.prefix.as_deref() == Some(prefix) && root.namespace.is_some();
        if prefix == "xml"
            || schema.namespaces.iter().any(|it| it.0 == prefix)
            || schema.roots.iter().any(by_root)
        {
            return Ok(());
        }
        Err(mistake_at(file, &format!("{prefix}:"), format!("the prefix `{prefix}` is not declared"))
            .hint(format!("add a line `namespace {prefix} \"…\"`")))
    };
    schema.roots.iter().filter_map(|root| root.prefix.as_deref()).try_for_each(check_prefix)?;
    all_fields(file, schema)?.iter().filter_map(|field| field.prefix.as_deref()).try_for_each(check_prefix)
}

fn all_fields<'s>(file: &SchemaFile, schema: &'s Schema) -> Result<Vec<&'s Field>, Mistake> {
    let (mut fields, mut waiting) = (Vec::new(), vec![&schema.record]);
    while fields.len() < MOST_FIELDS {
        let Some(field) = waiting.pop() else { return Ok(fields) };
        fields.push(field);
        waiting.extend(field.fields.iter().map(Arc::as_ref));
    }
    let message = format!("this schema has more than {MOST_FIELDS} fields");
    Err(file.file.mistake(file.name.span.clone(), message).hint("list only the fields that rules use"))
}

/// A mistake where `word` first stands outside comments and texts, or else at the schema's name.
fn mistake_at(file: &SchemaFile, word: &str, message: String) -> Mistake {
    let text = &file.file.text;
    let is_in_code = |&at: &usize| {
        let before = text[..at].rsplit('\n').next().unwrap_or("");
        let is_inside_word = before.ends_with(char::is_alphanumeric);
        at >= file.name.span.end
            && !is_inside_word
            && !before.contains('#')
            && before.matches('"').count().is_multiple_of(2)
    };
    let start = text.match_indices(word).map(|(at, _)| at).find(is_in_code);
    file.file.mistake(start.map_or(file.name.span.clone(), |start| start..start + word.len()), message)
}

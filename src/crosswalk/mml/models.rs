//! Schemas as `Model` elements.

use std::sync::Arc;

use quick_xml::escape::partial_escape;

use crate::crosswalk::Library;
use crate::crosswalk::syntax::{Provenance, SchemaFile, Word};
use crate::model::schema::{Description, Field, Kind, Obligation, Occurrence, Schema};
use crate::model::{Mistake, Node, SourceFile, did_you_mean};

const ELEMENTS: [&str; 11] = [
    "MML_Name",
    "MML_Type",
    "MML_Doc",
    "Identifier",
    "MML_Version",
    "MML_RA",
    "MML_Language",
    "MML_Definition",
    "MML_Obligation",
    "MML_MO",
    "Attribute",
];

pub fn read_models(file: &Arc<SourceFile>) -> Result<Vec<SchemaFile>, Mistake> {
    let document =
        super::parse(&file.text).map_err(|error| Mistake::in_file(&file.name, error.to_string()))?;
    let models = super::listed(&document, "Model");
    if models.is_empty() {
        return Err(Mistake::in_file(&file.name, "this XML holds no <Model>")
            .hint("XML among the crosswalks is read as MML models; keep records in another folder"));
    }
    let schema_file = |model: Node| {
        let mut record = described(model, file)?;
        // Instances and references know a model by its type.
        let name = Some(model.child_text("MML_Type"))
            .filter(|it| !it.is_empty())
            .map_or(record.name.clone(), str::to_owned);
        record.occurrence = Occurrence::Once;
        Ok(SchemaFile {
            file: Arc::clone(file),
            provenance: Provenance::Workspace,
            name: Word { span: place_of(file, &name), text: name.clone() },
            extends: None,
            schema: Schema { name, record, ..Schema::default() },
        })
    };
    models.into_iter().map(schema_file).collect()
}

/// A `Model` or an `Attribute`, but for its type.
fn described(node: Node, file: &SourceFile) -> Result<Field, Mistake> {
    let mistake = |text: &str, message: String| file.mistake(place_of(file, text), message);
    if let Some(unknown) = node.children().find(|child| !ELEMENTS.contains(&child.name())) {
        let name = unknown.name();
        return Err(mistake(name, format!("MML has no <{name}>")).hint(did_you_mean(name, ELEMENTS)));
    }
    let property = |name| node.child_text(name).to_owned();
    let names: Vec<&str> = node.children_named("MML_Name").map(|name| name.text().trim()).collect();
    let name = match names[..] {
        [name] if !name.is_empty() => name.to_owned(),
        [] if node.name() == "Model" && node.child("MML_Type").is_some() => property("MML_Type"),
        _ => {
            return Err(mistake(
                names.last().unwrap_or(&node.name()),
                format!("each <{}> has one <MML_Name>", node.name()),
            )
            .hint("put each field between <Attribute> and </Attribute>"));
        }
    };
    let occurrence = match node.child_text("MML_MO").to_lowercase().as_str() {
        // The thesis gives a book its several authors by a reference that states no maximum.
        "" if node.child_text("MML_Type").starts_with('@') => Occurrence::Unlimited,
        "" => Occurrence::Once,
        "unlimited" | "unbounded" | "n" | "*" => Occurrence::Unlimited,
        most => most.parse().ok().filter(|&most| most > 0).map(Occurrence::at_most).ok_or_else(|| {
            mistake(node.child_text("MML_MO"), format!("`{most}` is no maximum occurrence"))
                .hint("give a number from 1, or `Unlimited`")
        })?,
    };
    let obligation = match node.child_text("MML_Obligation").to_lowercase().as_str() {
        "" | "unlimited" | "conditional" => Obligation::Optional,
        word => Obligation::ALL.into_iter().find(|it| it.name() == word).ok_or_else(|| {
            mistake(node.child_text("MML_Obligation"), format!("`{word}` is no obligation"))
                .hint(did_you_mean(word, Obligation::ALL.map(Obligation::name)))
        })?,
    };
    let description = Description {
        identifier: property("Identifier"),
        documentation: property("MML_Doc"),
        version: property("MML_Version"),
        definition: property("MML_Definition"),
        language: property("MML_Language"),
        authority: property("MML_RA"),
    };
    let field = |inner| Ok(Arc::new(Field { kind: kind(inner, file)?, ..described(inner, file)? }));
    let fields = node.children_named("Attribute").map(field).collect::<Result<_, Mistake>>()?;
    Ok(Field { name, occurrence, obligation, description, fields, ..Field::default() })
}

fn kind(attribute: Node, file: &SourceFile) -> Result<Kind, Mistake> {
    let written = attribute.child_text("MML_Type");
    if let Some(schema) = written.strip_prefix('@') {
        return Ok(Kind::Reference(schema.to_owned()));
    }
    match Kind::PLAIN.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(written)) {
        Some(kind) => Ok(kind),
        None if written.is_empty() || attribute.child("Attribute").is_some() => Ok(Kind::String),
        None => Err(file
            .mistake(place_of(file, written), format!("`{written}` is no type"))
            .hint(format!("choose String, Integer, Float or Boolean, or refer to a model as `@{written}`"))),
    }
}

fn place_of(file: &SourceFile, text: &str) -> std::ops::Range<usize> {
    let start =
        file.text.find(&format!(">{text}<")).map(|at| at + 1).or_else(|| file.text.find(text)).unwrap_or(0);
    start..start + text.len()
}

/// An XML document with the schema's model, its inherited fields included, and the models that it refers to.
pub fn write_models(schema: &Schema, library: &Library) -> String {
    let mut written = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<MML>\n");
    let mut names = vec![schema.name.as_str()];
    let mut next = 0;
    while let Some(schema) = names.get(next).and_then(|name| library.schema(name).ok()) {
        write_resource(&mut written, &schema.record, 1, &mut names);
        next += 1;
    }
    written + "</MML>\n"
}

fn write_resource<'s>(written: &mut String, field: &'s Field, depth: usize, models: &mut Vec<&'s str>) {
    let is_model = depth == 1;
    let (element, indent) = (if is_model { "Model" } else { "Attribute" }, "  ".repeat(depth));
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
    let kind = match &field.kind {
        _ if is_model => field.name.clone(),
        Kind::Reference(schema) => format!("@{schema}"),
        plain => capitalised(plain.name()),
    };
    let most = field
        .occurrence
        .limit()
        .filter(|_| !is_model)
        .map_or("Unlimited".to_owned(), |most| most.to_string());
    let Description { identifier, documentation, version, definition, language, authority } =
        &field.description;
    let obligation = capitalised(field.obligation.name());
    let values = [
        &field.name,
        &kind,
        documentation,
        identifier,
        version,
        authority,
        language,
        definition,
        &obligation,
        &most,
    ];
    written.push_str(&format!("{indent}<{element}>\n"));
    for (property, value) in ELEMENTS.iter().zip(values).filter(|(_, value)| !value.is_empty()) {
        written.push_str(&format!("{indent}  <{property}>{}</{property}>\n", partial_escape(value.as_str())));
    }
    match &field.kind {
        Kind::Reference(schema) if models.contains(&schema.as_str()) => {}
        Kind::Reference(schema) => models.push(schema),
        _ => field.fields.iter().for_each(|inner| write_resource(written, inner, depth + 1, models)),
    }
    written.push_str(&format!("{indent}</{element}>\n"));
}

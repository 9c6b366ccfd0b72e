//! Records as `Model_Instance` elements, which refer to each other by identifier.

use std::collections::{HashMap, HashSet, VecDeque};

use crate::crosswalk::output::start_tree;
use crate::crosswalk::{Library, Untranslatable};
use crate::formats::{ReadError, xml};
use crate::model::schema::{Field, Kind};
use crate::model::{Node, Tree, TreeBuilder};
use crate::text::decode::decode;

const INSTANCE: &str = "Model_Instance";
/// How many bytes the records of one file may come to, once their references are filled in.
const LARGEST: usize = 256 << 20;

#[derive(Debug, thiserror::Error)]
pub enum InstanceError {
    #[error(transparent)]
    Xml(#[from] ReadError),
    #[error("the instance `{id}` cannot be read: {cause}")]
    UnknownType { id: String, cause: Untranslatable },
    #[error("the instance `{id}` has no <{kind}> that holds its values")]
    Empty { id: String, kind: String },
    #[error("two instances have the identifier `{0}`; give each its own")]
    Repeated(String),
    #[error("<{field}> refers to `{id}`, but the file has no instance of `{kind}` with that identifier")]
    Dangling { field: String, id: String, kind: String },
    #[error("the instances come to more than {} MiB with their references filled in; split the file", LARGEST >> 20)]
    TooLarge,
}

/// Whether a file that starts with these bytes holds MML instances.
pub fn holds_instances(start: &[u8]) -> bool {
    let text = decode(start, None).0;
    let mut elements = text.split('<').skip(1).filter(|tag| tag.starts_with(char::is_alphabetic));
    text.trim_start_matches('\u{feff}').trim_start().starts_with('<')
        && elements.by_ref().take(2).any(|tag| tag.starts_with(INSTANCE))
}

impl Library {
    /// The identifier and tree of each instance that no other refers to, with its references filled in.
    pub fn read_instances(&self, bytes: &[u8]) -> Result<Vec<(String, Tree)>, InstanceError> {
        let document = super::parse(&decode(bytes, None).0)?;
        let instances = super::listed(&document, INSTANCE);
        let mut reader = Reader { by_id: HashMap::new(), referred: HashSet::new(), size: 0 };
        for instance in &instances {
            let id = instance.child_text("Identifier");
            if !id.is_empty() && reader.by_id.insert(id, *instance).is_some() {
                return Err(InstanceError::Repeated(id.to_owned()));
            }
        }
        let mut records = Vec::new();
        for instance in instances {
            let id = instance.child_text("Identifier").to_owned();
            let schema = match self.schema(instance.child_text("MML_Type")) {
                Ok(schema) => schema,
                Err(cause) => return Err(InstanceError::UnknownType { id, cause }),
            };
            let mut builder = start_tree(schema);
            reader.copy(values(instance)?, Some(&schema.record), &mut builder)?;
            records.push((id, builder.finish()));
        }
        records.retain(|(id, _)| !reader.referred.contains(id.as_str()));
        Ok(records)
    }

    /// The record as an instance, followed by one for each part whose type is another schema.
    pub fn write_instances(&self, tree: &Tree, schema: &str, id: &str) -> String {
        let record = self.schema(schema).ok().map(|schema| &schema.record);
        let mut writer =
            Writer { id, count: 0, waiting: VecDeque::from([(id.to_owned(), schema, tree.root(), record)]) };
        let mut written = Vec::new();
        while let Some((id, kind, node, field)) = writer.waiting.pop_front() {
            let mut builder = TreeBuilder::new(INSTANCE, "");
            builder.leaf("MML_Type", kind);
            builder.leaf("Identifier", &id);
            builder.open(kind);
            writer.copy(node, field, &mut builder);
            written.push(xml::write(builder.finish().root(), ""));
        }
        written.join("\n")
    }
}

fn values(instance: Node<'_>) -> Result<Node<'_>, InstanceError> {
    let kind = instance.child_text("MML_Type");
    let empty =
        || InstanceError::Empty { id: instance.child_text("Identifier").to_owned(), kind: kind.to_owned() };
    instance.child(kind).ok_or_else(empty)
}

/// Copies an element's attributes and, unless it has children, its text.
fn copy_own(node: Node, builder: &mut TreeBuilder) {
    node.attributes().for_each(|attribute| builder.attribute(attribute.name(), attribute.text()));
    if node.children().next().is_none() {
        builder.text(node.text());
    }
}

fn inner<'s>(tuple: Option<&'s Field>, child: Node) -> (Option<&'s Field>, Option<&'s str>) {
    let field = tuple.and_then(|tuple| tuple.field(child.name())).map(AsRef::as_ref);
    match field {
        Some(Field { kind: Kind::Reference(schema), .. }) => (field, Some(schema)),
        _ => (field, None),
    }
}

struct Reader<'t> {
    by_id: HashMap<&'t str, Node<'t>>,
    referred: HashSet<&'t str>,
    size: usize,
}

impl<'t> Reader<'t> {
    /// References end, because they follow those of the schemas, which have no circles.
    fn copy(
        &mut self,
        node: Node<'t>,
        tuple: Option<&Field>,
        builder: &mut TreeBuilder,
    ) -> Result<(), InstanceError> {
        self.size += 32 + node.text().len();
        if self.size > LARGEST {
            return Err(InstanceError::TooLarge);
        }
        copy_own(node, builder);
        for child in node.children() {
            let (field, referred_kind) = inner(tuple, child);
            let id = child.text().trim();
            let content = match referred_kind.filter(|_| child.children().next().is_none() && !id.is_empty())
            {
                Some(kind) => {
                    let dangling = || InstanceError::Dangling {
                        field: child.name().to_owned(),
                        id: id.to_owned(),
                        kind: kind.to_owned(),
                    };
                    self.referred.insert(id);
                    values(
                        *self
                            .by_id
                            .get(id)
                            .filter(|it| it.child_text("MML_Type") == kind)
                            .ok_or_else(dangling)?,
                    )?
                }
                None => child,
            };
            builder.open(child.name());
            self.copy(content, field, builder)?;
            builder.close();
        }
        Ok(())
    }
}

struct Writer<'w> {
    id: &'w str,
    count: usize,
    /// The identifier, type, values and schema of each instance still to write.
    waiting: VecDeque<(String, &'w str, Node<'w>, Option<&'w Field>)>,
}

impl<'w> Writer<'w> {
    fn copy(&mut self, node: Node<'w>, tuple: Option<&'w Field>, builder: &mut TreeBuilder) {
        copy_own(node, builder);
        for child in node.children() {
            builder.open(child.name());
            match inner(tuple, child) {
                (field, Some(kind)) => {
                    self.count += 1;
                    let id = format!("{}/{}", self.id, self.count);
                    builder.text(&id);
                    self.waiting.push_back((id, kind, child, field));
                }
                (field, None) => self.copy(child, field, builder),
            }
            builder.close();
        }
    }
}

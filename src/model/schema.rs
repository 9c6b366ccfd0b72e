//! Schemas: which fields a record has, as a tree of tuples and sets.

use std::sync::Arc;

/// The name of the canonical schema.
pub const CANONICAL: &str = "sheaf";

/// Goes before the name of a shipped field where the workspace has added one of that name.
pub const SHIPPED_PREFIX: &str = "sheaf_";

/// Stands for every name that its tuple does not list.
pub const ANY: &str = "*";

/// A schema with its inheritance and references worked in.
#[derive(Clone, Debug, Default, Hash)]
pub struct Schema {
    pub name: String,
    /// The schema that this one extends.
    pub parent: Option<String>,
    /// The record as a whole: the schema's own properties, and its fields.
    pub record: Field,
    /// The root elements by which its records are known. Records are written with the first.
    pub roots: Vec<Root>,
    /// XML prefixes, and the namespaces that they stand for.
    pub namespaces: Vec<(String, String)>,
    /// The address of its XML Schema.
    pub location: Option<String>,
    /// The OAI-PMH metadata prefixes under which repositories offer it.
    pub formats: Vec<String>,
    /// Whether names match whatever their case and punctuation, as the headers of a spreadsheet must.
    pub loose_names: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Root {
    pub name: String,
    pub prefix: Option<String>,
    /// `None` accepts any namespace.
    pub namespace: Option<String>,
    /// A record has one of these fields. It tells apart formats that share a root.
    pub marks: Vec<String>,
}

/// A value or, where it has fields of its own, a tuple. One that may occur more than once is a set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Field {
    /// Starts with `@` for an XML attribute. `?` stands for any one character.
    pub name: String,
    /// The XML prefix with which it is written.
    pub prefix: Option<String>,
    pub kind: Kind,
    pub occurrence: Occurrence,
    pub obligation: Obligation,
    pub description: Description,
    pub presentation: Presentation,
    /// Whether leading blanks count as positions, as in MARC's 008.
    pub positional: bool,
    /// Whether a workspace has added it to the canonical schema.
    pub is_added: bool,
    pub fields: Vec<Arc<Field>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Kind {
    #[default]
    String,
    Integer,
    Float,
    Boolean,
    /// A tuple with the fields of the named schema.
    Reference(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Occurrence {
    #[default]
    Once,
    AtMost(usize),
    Unlimited,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Obligation {
    #[default]
    Optional,
    Recommended,
    Mandatory,
}

/// The six properties that are for people to read; empty where they are not given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Description {
    pub identifier: String,
    pub documentation: String,
    pub version: String,
    pub definition: String,
    pub language: String,
    /// The registration authority.
    pub authority: String,
}

/// How the catalog treats a field of the canonical schema.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Presentation {
    pub label: Option<String>,
    pub searched: Option<SearchedAs>,
    /// Whether its words count for more in ranking than those of a note.
    pub has_high_weight: bool,
    pub facet: bool,
    pub displayed: Option<Placement>,
    pub merge: Option<Merge>,
    /// The fields that it holds in a fuller form. It is shown in their place, and goes when they are replaced.
    pub refines: Vec<String>,
    /// The group of interface texts that has a word for each of its values.
    pub terms: Option<String>,
    /// For a part of a tuple: whether its value is the label that the tuple is shown under.
    pub is_row_label: bool,
    /// For a part of a tuple: what parts it from the one before.
    pub separator: Option<String>,
    /// Where the link from its value searches.
    pub linked: Option<SearchedAs>,
}

/// Declares an enum whose variants are words of the schema language.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $variant:ident $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $($(#[$note])* $variant,)*
        }

        impl $name {
            pub const WORDS: &[(&str, Self)] = &[$(($word, Self::$variant),)*];
        }
    };
}

words! {
    /// The search field that has a value, beside the search of all fields.
    SearchedAs {
        /// One under the field's own name.
        Itself "itself",
        /// None.
        Any "any",
        Title "title",
        Author "author",
        Subject "subject",
        Publisher "publisher",
        Series "series",
        Journal "journal",
        CallNumber "call_number",
        Identifier "identifier",
        /// Found as an identifier, but after the publications whose own number it is.
        OtherIdentifier "other_identifier",
    }
}

words! {
    /// Where on a publication's page a field stands.
    Placement {
        Details "details",
        /// Under the title.
        Heading "heading",
        /// In a section of its own.
        Section "section",
    }
}

words! {
    /// Which of the members' values a publication gets.
    Merge {
        /// Every value, each once.
        All "all",
        /// What most members give.
        Usual "usual",
        /// Those of the member that gives the most text.
        Longest "longest",
    }
}

impl Field {
    /// The field inside this one that declares `name`: by that very name, by a pattern, or as any other.
    pub fn field(&self, name: &str) -> Option<&Arc<Field>> {
        let find = |fits: &dyn Fn(&str) -> bool| self.fields.iter().find(|field| fits(&field.name));
        find(&|declared| declared == name)
            .or_else(|| find(&|declared| name_fits(declared, name)))
            .or_else(|| find(&|declared| declared == ANY))
    }

    /// Its name in JSON, which a shipped field keeps when it makes way for one that the workspace adds.
    pub fn key(&self) -> &str {
        self.name.strip_prefix(SHIPPED_PREFIX).filter(|_| !self.is_added).unwrap_or(&self.name)
    }

    pub fn is_attribute(&self) -> bool {
        self.name.starts_with('@')
    }

    /// Whether it holds elements, and so has no text of its own.
    pub fn is_tuple(&self) -> bool {
        self.fields.iter().any(|field| !field.is_attribute() && field.name != ANY)
    }
}

/// Whether `name` fits a pattern in which `?` stands for any one character.
pub fn name_fits(pattern: &str, name: &str) -> bool {
    let mut letters = name.chars();
    pattern.chars().all(|wanted| letters.next().is_some_and(|c| c == wanted || wanted == '?' && c != '@'))
        && letters.next().is_none()
}

impl Kind {
    pub const PLAIN: [Self; 4] = [Self::String, Self::Integer, Self::Float, Self::Boolean];

    pub fn name(&self) -> &str {
        match self {
            Self::String => "string",
            Self::Integer => "integer",
            Self::Float => "float",
            Self::Boolean => "boolean",
            Self::Reference(schema) => schema,
        }
    }

    pub fn admits(&self, text: &str) -> bool {
        match self {
            Self::Integer => text.parse::<i64>().is_ok(),
            Self::Float => text.parse().is_ok_and(f64::is_finite),
            Self::Boolean => matches!(text, "true" | "false"),
            Self::String | Self::Reference(_) => true,
        }
    }
}

impl Occurrence {
    pub fn at_most(most: usize) -> Self {
        if most == 1 { Self::Once } else { Self::AtMost(most) }
    }

    pub fn limit(self) -> Option<usize> {
        match self {
            Self::Once => Some(1),
            Self::AtMost(most) => Some(most),
            Self::Unlimited => None,
        }
    }
}

impl Obligation {
    pub const ALL: [Self; 3] = [Self::Optional, Self::Recommended, Self::Mandatory];

    pub fn name(self) -> &'static str {
        match self {
            Self::Optional => "optional",
            Self::Recommended => "recommended",
            Self::Mandatory => "mandatory",
        }
    }
}

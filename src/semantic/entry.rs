//! What the registry lists: content and services.

use std::collections::BTreeSet;

use super::terms::{Term, Terms};

/// The schemas that content is in, or that a service gives.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Supply {
    pub schemas: BTreeSet<String>,
    /// The crosswalk with which every translation of it starts, where its catalog names one.
    pub crosswalk: Option<String>,
}

impl Supply {
    pub fn of(schemas: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { schemas: schemas.into_iter().map(Into::into).collect(), crosswalk: None }
    }
}

/// Terms of one hierarchy, with all that cover them.
#[derive(Clone, Debug, Default)]
pub struct Description {
    pub(super) stated: BTreeSet<Term>,
    pub(super) implied: BTreeSet<Term>,
}

impl Terms {
    /// Leaves out a name that is no term.
    pub fn description<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Description {
        self.description_of(names.into_iter().filter_map(|name| self.named(name)))
    }

    pub(super) fn description_of(&self, terms: impl IntoIterator<Item = Term>) -> Description {
        let stated: BTreeSet<Term> = terms.into_iter().collect();
        Description { implied: stated.iter().flat_map(|&term| self.lineage(term)).collect(), stated }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Content {
    pub id: String,
    pub name: String,
    pub url: Option<String>,
    pub supply: Supply,
    pub semantics: Description,
    pub presentations: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Service {
    pub id: String,
    pub name: String,
    pub url: Option<String>,
    pub capabilities: Description,
    /// It takes any one of these.
    pub inputs: BTreeSet<String>,
    pub outputs: Supply,
    /// How easy it is to build into a chain, from above 0 to 1.
    pub weight: f64,
    pub nature: Nature,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Plain,
    /// It gets from its input to its output by crosswalks, at their cost.
    Translator,
    /// Several services, combined for one query.
    Chain,
}

impl Service {
    pub fn new(id: String, capabilities: Description, inputs: BTreeSet<String>, outputs: Supply) -> Self {
        let (name, url) = (String::new(), None);
        Self { id, name, url, capabilities, inputs, outputs, weight: 1.0, nature: Nature::Plain }
    }

    pub fn translating(self) -> Self {
        Self { nature: Nature::Translator, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Content,
    Service,
}

#[derive(Clone, Copy, Debug)]
pub enum Entry<'r> {
    Content(&'r Content),
    Service(&'r Service),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribute {
    Id,
    Name,
    Schema,
    Semantics,
    Presentations,
    Capabilities,
    Inputs,
    Outputs,
}

impl Sort {
    pub fn name(self) -> &'static str {
        match self {
            Self::Content => "Content",
            Self::Service => "Service",
        }
    }

    pub fn attributes(self) -> [Attribute; 5] {
        use Attribute::*;
        match self {
            Self::Content => [Id, Name, Schema, Semantics, Presentations],
            Self::Service => [Id, Name, Capabilities, Inputs, Outputs],
        }
    }
}

impl Attribute {
    /// Its name, and the same in the other number.
    pub fn names(self) -> [&'static str; 2] {
        match self {
            Self::Id => ["Id", "Ids"],
            Self::Name => ["Name", "Names"],
            Self::Schema => ["Schema", "Schemas"],
            Self::Semantics => ["Semantics", "Semantic"],
            Self::Presentations => ["Presentations", "Presentation"],
            Self::Capabilities => ["Capabilities", "Capability"],
            Self::Inputs => ["Inputs", "Input"],
            Self::Outputs => ["Outputs", "Output"],
        }
    }

    pub fn holds_schemas(self) -> bool {
        matches!(self, Self::Schema | Self::Inputs | Self::Outputs)
    }
}

impl<'r> Entry<'r> {
    pub fn sort(self) -> Sort {
        match self {
            Self::Content(_) => Sort::Content,
            Self::Service(_) => Sort::Service,
        }
    }

    pub fn id(self) -> &'r str {
        match self {
            Self::Content(Content { id, .. }) | Self::Service(Service { id, .. }) => id,
        }
    }

    pub fn name(self) -> &'r str {
        match self {
            Self::Content(Content { name, .. }) | Self::Service(Service { name, .. }) => name,
        }
    }

    pub fn url(self) -> Option<&'r str> {
        match self {
            Self::Content(Content { url, .. }) | Self::Service(Service { url, .. }) => url.as_deref(),
        }
    }

    pub fn supply(self) -> &'r Supply {
        match self {
            Self::Content(Content { supply, .. }) | Self::Service(Service { outputs: supply, .. }) => supply,
        }
    }

    /// Content's semantics, or a service's capabilities.
    pub fn description(self) -> &'r Description {
        match self {
            Self::Content(content) => &content.semantics,
            Self::Service(service) => &service.capabilities,
        }
    }
}

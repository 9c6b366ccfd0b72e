//! What an authority file says: the established form of a name or a subject, and its other forms.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// The established form itself.
    Heading,
    /// A see-reference: MARC 4XX.
    Variant,
    /// Another identity of the same person: MARC 500.
    Pseudonym,
    /// A person's name with the first forename alone, as patrons type it.
    Short,
}

impl Relation {
    pub const ALL: [Self; 4] = [Self::Heading, Self::Variant, Self::Pseudonym, Self::Short];

    /// The store keeps these names.
    pub fn name(self) -> &'static str {
        match self {
            Self::Heading => "heading",
            Self::Variant => "variant",
            Self::Pseudonym => "pseudonym",
            Self::Short => "short",
        }
    }
}

/// One form of a name or a subject.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthorityTerm {
    pub term: String,
    pub relation: Relation,
    /// Of a person, a body or a meeting, and not a subject.
    pub is_name: bool,
    /// Of a life, where the term gives them.
    pub dates: String,
    pub heading: String,
}

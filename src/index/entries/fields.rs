//! The fields that hold terms. They are the same for every workspace.

use crate::query;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TermField {
    /// Every word of the publication.
    Words,
    Title,
    Author,
    Subject,
    /// The words of the other fields that the schema gives a high weight.
    HighWeight,
    /// The stems of every word, for BM25.
    Stems,
    /// The lesser fields, each word behind its field's [`label`].
    Labelled,
}

impl TermField {
    /// In the order of their declaration.
    pub const ALL: [Self; 7] = [
        Self::Words,
        Self::Title,
        Self::Author,
        Self::Subject,
        Self::HighWeight,
        Self::Stems,
        Self::Labelled,
    ];

    pub fn of(field: &query::Field) -> Self {
        match field {
            query::Field::Any => Self::Words,
            query::Field::Title => Self::Title,
            query::Field::Author => Self::Author,
            query::Field::Subject => Self::Subject,
            _ => Self::Labelled,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Words => "words",
            Self::Title => "title_words",
            Self::Author => "author_words",
            Self::Subject => "subject_words",
            Self::HighWeight => "high_weight_words",
            Self::Stems => "stems",
            Self::Labelled => "labelled_words",
        }
    }

    pub fn has_positions(self) -> bool {
        !matches!(self, Self::HighWeight | Self::Stems)
    }
}

/// What goes before a cancelled number, or that of another edition.
pub const OTHER_IDENTIFIER: &str = "o:";

/// What goes before a whole call number.
pub const WHOLE_CALL_NUMBER: &str = "w:";

/// What goes before each word of a field that shares [`TermField::Labelled`].
pub fn label(field: &query::Field) -> String {
    use query::Field::*;
    match field {
        Any | Title | Author | Subject => String::new(),
        Publisher => "p:".into(),
        Series => "s:".into(),
        Container => "j:".into(),
        CallNumber => "c:".into(),
        Identifier => "i:".into(),
        Declared(name) => format!("x{}:", name.replace(char::is_whitespace, "_")),
    }
}

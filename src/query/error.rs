//! Why a search is refused.

/// Why a search is not run. The fault is the request's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum QueryError {
    #[error("the search has more than {most} {what}; shorten it")]
    TooLarge { what: &'static str, most: usize },
    #[error("`{name}` cannot be `{value}`: {hint}")]
    Parameter { name: String, value: String, hint: String },
    #[error("there is no collection `{name}`: {hint}")]
    UnknownCollection { name: String, hint: String },
}

impl QueryError {
    pub fn past(most: usize, count: usize, what: &'static str) -> Result<(), Self> {
        if count > most { Err(Self::TooLarge { what, most }) } else { Ok(()) }
    }

    pub fn parameter(name: &str, value: &str, hint: impl Into<String>) -> Self {
        const MOST_QUOTED: usize = 60;
        Self::Parameter {
            name: name.to_owned(),
            value: value.chars().take(MOST_QUOTED).collect(),
            hint: hint.into(),
        }
    }
}

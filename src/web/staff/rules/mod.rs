//! The pages that edit catalogs and their rules. The work is done by [`crate::editing`].

pub mod add;
pub mod crosswalk;
pub mod diagram;
pub mod files;
pub mod label;
mod member_page;
pub mod profile;
mod review;
pub mod schedule;
pub mod settings;

use axum::http::StatusCode;
use minijinja::{Value, context};

use super::StaffRequest;
use crate::editing::{Editor, EditorError};
use crate::model::Mistake;
use crate::web::{Answer, Failure};

impl StaffRequest {
    pub(super) fn editor(&self) -> Editor<'_> {
        Editor::new(self.union(), &self.user)
    }

    /// A page that says, in `mistakes`, why its form was refused.
    pub(super) fn refusing(&self, template: &str, context: Value, refusal: EditorError) -> Answer {
        let is_forbidden = matches!(refusal, EditorError::NotYours(_));
        let mut response = self.page(template, context! { mistakes => mistakes(refusal)?, ..context })?;
        *response.status_mut() =
            if is_forbidden { StatusCode::FORBIDDEN } else { StatusCode::UNPROCESSABLE_ENTITY };
        Ok(response)
    }
}

fn mistakes(refusal: EditorError) -> Result<Vec<Value>, Failure> {
    const MOST_SHOWN: usize = 20;
    match refusal {
        EditorError::Store(error) => Err(error.into()),
        EditorError::Mistakes(mistakes) => Ok(mistakes.0.into_iter().take(MOST_SHOWN).map(mistake).collect()),
        other => Ok(vec![context! { message => other.to_string() }]),
    }
}

fn mistake(Mistake { file, excerpt, message, hint }: Mistake) -> Value {
    let excerpt = excerpt.map(|excerpt| {
        let mut letters = excerpt.text.chars();
        let mut part = |length| letters.by_ref().take(length).collect::<String>();
        let parts = [excerpt.column.saturating_sub(1), excerpt.width, usize::MAX].map(&mut part);
        context! { line => excerpt.line, column => excerpt.column, parts => parts.to_vec() }
    });
    context! { file, message, hint, excerpt }
}

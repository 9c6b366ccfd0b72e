//! The pages that edit catalogs and their rules. The work is done by [`crate::editing`].

pub mod add;
pub mod crosswalk;
pub mod diagram;
pub mod files;
pub mod label;
mod member_page;
pub mod profile;
pub mod removal;
mod review;
pub mod schedule;
pub mod settings;
pub mod site;
pub mod thesauri;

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
        let is_forbidden = matches!(refusal, EditorError::NotYours(_) | EditorError::AnotherMembers(_));
        let mut response =
            self.page(template, context! { mistakes => mistakes(self, refusal)?, ..context })?;
        *response.status_mut() =
            if is_forbidden { StatusCode::FORBIDDEN } else { StatusCode::UNPROCESSABLE_ENTITY };
        Ok(response)
    }
}

fn mistakes(req: &StaffRequest, refusal: EditorError) -> Result<Vec<Value>, Failure> {
    const MOST_SHOWN: usize = 20;
    let (key, name) = match refusal {
        EditorError::Store(error) => return Err(error.into()),
        EditorError::Mistakes(all) => return Ok(all.0.into_iter().take(MOST_SHOWN).map(mistake).collect()),
        EditorError::Failed(message) => return Ok(vec![context! { message }]),
        EditorError::NotYours(name) => ("not_yours", name),
        EditorError::Changed(name) => ("changed", name),
        EditorError::NameTaken(name) => ("name_taken", name),
        EditorError::AnotherMembers(name) => ("another_members", name),
    };
    let message = req.text(&format!("editing.refused.{key}"), &[("name", &name)]);
    Ok(vec![context! { message, language => req.language.as_str() }])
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

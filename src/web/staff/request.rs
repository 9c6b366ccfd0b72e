//! One request by a member of staff.

use std::ops::Deref;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;

use crate::accounts::User;
use crate::web::form::Submission;
use crate::web::{Answer, App, Failure};
use crate::workspace::Catalog;

/// An extractor that lets only staff in.
pub struct StaffRequest {
    submission: Submission,
    pub user: User,
}

impl Deref for StaffRequest {
    type Target = Submission;

    fn deref(&self) -> &Submission {
        &self.submission
    }
}

impl FromRequestParts<App> for StaffRequest {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Failure> {
        let submission = Submission::from_request_parts(head, app).await?;
        Ok(Self { user: submission.staff()?.clone(), submission })
    }
}

impl StaffRequest {
    pub fn with_form(self, body: &[u8]) -> Self {
        Self { submission: self.submission.with_form(body), ..self }
    }

    pub async fn work(self, answer: impl FnOnce(&Self) -> Answer + Send + 'static) -> Answer {
        self.ctx.clone().work(move |_| answer(&self)).await
    }

    /// For work that takes long or waits on a member, and so must not hold up searches.
    pub async fn slow_work(self, answer: impl FnOnce(&Self) -> Answer + Send + 'static) -> Answer {
        self.ctx.clone().call_members(move |_| answer(&self)).await
    }

    /// The path's `{catalog}`.
    pub fn catalog(&self) -> Result<&Catalog, Failure> {
        self.workspace.catalog(self.part("catalog")).ok_or_else(Failure::not_found)
    }

    /// The catalogs that this user may touch.
    pub fn catalogs(&self) -> impl Iterator<Item = &Catalog> {
        self.workspace.catalogs.iter().filter(|catalog| self.user.may_touch(&catalog.id))
    }

    /// Logs a change by this user. `action` names the text `actions.ACTION`; `detail` must hold no secret.
    pub fn audit(&self, action: &str, catalog: Option<&str>, detail: &str) -> Result<(), Failure> {
        Ok(self.store().write(|tx| tx.audit(&self.user.name, action, catalog, detail))?)
    }
}

//! One request by a member of staff.

use std::collections::HashMap;
use std::ops::Deref;

use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use url::form_urlencoded;

use crate::accounts::User;
use crate::store::Store;
use crate::web::{Answer, App, Failure, Visit};
use crate::workspace::Catalog;

/// An extractor: a [`Visit`] with its user, the variable parts of its path and its form.
pub struct Desk {
    visit: Visit,
    pub user: User,
    parts: HashMap<String, String>,
    form: Vec<(String, String)>,
}

impl Deref for Desk {
    type Target = Visit;

    fn deref(&self) -> &Visit {
        &self.visit
    }
}

impl FromRequestParts<App> for Desk {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Failure> {
        let visit = Visit::from_request_parts(head, app).await?;
        let Path(parts) = Path::from_request_parts(head, app).await.map_err(|_| Failure::not_found())?;
        Ok(Self { user: visit.staff()?.clone(), visit, parts, form: Vec::new() })
    }
}

impl Desk {
    pub fn with_form(self, body: &[u8]) -> Self {
        Self { form: form_urlencoded::parse(body).into_owned().collect(), ..self }
    }

    pub async fn work(self, answer: impl FnOnce(&Self) -> Answer + Send + 'static) -> Answer {
        self.visit.clone().work(move |_| answer(&self)).await
    }

    /// For work that takes long or waits on a member, and so must not hold up searches.
    pub async fn slow_work(self, answer: impl FnOnce(&Self) -> Answer + Send + 'static) -> Answer {
        self.visit.clone().call_members(move |_| answer(&self)).await
    }

    /// A variable part of the path; empty where the route has none of this name.
    pub fn part(&self, name: &str) -> &str {
        self.parts.get(name).map_or("", String::as_str)
    }

    /// A field of the form; empty where it is absent.
    pub fn field<'a>(&'a self, name: &'a str) -> &'a str {
        self.fields(name).next().unwrap_or_default()
    }

    pub fn fields<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.form.iter().filter(move |field| field.0 == name).map(|field| field.1.as_str())
    }

    /// The path's `{catalog}`.
    pub fn catalog(&self) -> Result<&Catalog, Failure> {
        self.workspace.catalog(self.part("catalog")).ok_or_else(Failure::not_found)
    }

    /// The catalogs that this user may touch.
    pub fn catalogs(&self) -> impl Iterator<Item = &Catalog> {
        self.workspace.catalogs.iter().filter(|catalog| self.user.may_touch(&catalog.id))
    }

    pub fn store(&self) -> &Store {
        self.union().store()
    }

    /// Logs a change by this user. `action` names the text `actions.ACTION`; `detail` must hold no secret.
    pub fn audit(&self, action: &str, catalog: Option<&str>, detail: &str) -> Result<(), Failure> {
        Ok(self.store().write(|tx| tx.audit(&self.user.name, action, catalog, detail))?)
    }
}

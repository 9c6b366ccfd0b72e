//! One request about a reader's space, and how its refusals are worded.

use std::ops::Deref;

use axum::body::Bytes;
use axum::extract::{FromRequestParts, State};
use axum::http::header::CACHE_CONTROL;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};

use axum::routing::{MethodRouter, get, post};

use crate::accounts::User;
use crate::model::PublicationId;
use crate::readers::{self, ReaderError, ReaderRefusal};
use crate::store::Transaction;
use crate::store::readers::Audience;
use crate::web::form::Submission;
use crate::web::request_context::is_own_path;
use crate::web::{Answer, App, Failure, RequestContext, session};

/// An extractor: a reader's request with its form, or else its parameters.
pub struct PatronRequest(Submission);

type Blocking = fn(&PatronRequest) -> Answer;

pub fn page(answer: Blocking) -> MethodRouter<App> {
    get(move |req: PatronRequest| req.ctx.clone().work(move |_| req.run(answer)))
}

/// For a file that takes long to make. It needs one of the places that all downloads share.
pub fn download(answer: Blocking) -> MethodRouter<App> {
    get(move |State(app): State<App>, req: PatronRequest| async move {
        let place = app.downloads.admit(req.client()).ok_or_else(Failure::busy)?;
        let ctx = req.ctx.clone();
        let make = move |_: &RequestContext| {
            let _place = place;
            req.run(answer)
        };
        ctx.call_members(make).await
    })
}

pub fn action(answer: Blocking) -> MethodRouter<App> {
    post(move |req: PatronRequest, form: Bytes| req.ctx.clone().work(move |_| req.with(&form).run(answer)))
}

/// For an action that waits on another server.
pub fn slow_action(answer: Blocking) -> MethodRouter<App> {
    post(move |req: PatronRequest, form: Bytes| {
        req.ctx.clone().call_members(move |_| req.with(&form).run(answer))
    })
}

/// For an action that checks or sets a password.
pub fn hashing(answer: Blocking) -> MethodRouter<App> {
    post(move |req: PatronRequest, form: Bytes| {
        req.ctx.clone().check_password(move |_| req.with(&form).run(answer))
    })
}

impl Deref for PatronRequest {
    type Target = Submission;

    fn deref(&self) -> &Submission {
        &self.0
    }
}

impl FromRequestParts<App> for PatronRequest {
    type Rejection = Failure;

    async fn from_request_parts(head: &mut Parts, app: &App) -> Result<Self, Failure> {
        let submission = Submission::from_request_parts(head, app).await?;
        if submission.is_under("/account") {
            submission.signed_in()?;
        }
        Ok(Self(submission).with(head.uri.query().unwrap_or_default().as_bytes()))
    }
}

impl PatronRequest {
    fn with(self, form: &[u8]) -> Self {
        Self(self.0.with_form(form))
    }

    /// No cache keeps these answers: some have a secret in their address, and a list may be made private.
    fn run(self, answer: Blocking) -> Answer {
        let mut response = answer(&self)?;
        response.headers_mut().insert(CACHE_CONTROL, HeaderValue::from_static("no-store"));
        Ok(response)
    }

    pub fn key(&self) -> Result<i64, Failure> {
        self.part("key").parse().map_err(|_| Failure::not_found())
    }

    pub fn token(&self) -> &str {
        self.part("token")
    }

    pub fn audience(&self) -> Audience {
        Audience::named(self.field("audience"))
    }

    pub fn publication(&self) -> Result<PublicationId, Failure> {
        self.field("publication").parse().map_err(|_| Failure::not_found())
    }

    /// The path in a field, if it is one of this site's.
    pub fn path_in<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        Some(self.field(name)).filter(|path| is_own_path(path))
    }

    pub fn read<T>(&self, work: impl FnOnce(&Transaction) -> Result<T, Failure>) -> Result<T, Failure> {
        self.store().read(|tx| Ok(work(tx)))?
    }

    /// Goes on to `path`, which says the text `readers.KEY` or else why that was not done.
    pub fn conclude<T>(&self, outcome: readers::Result<T>, path: &str, key: &str) -> Answer {
        match outcome {
            Ok(_) => Ok(self.done(path, &self.text(&format!("readers.{key}"), &[]))),
            Err(error) => self.send_back(error, path),
        }
    }

    pub fn send_back(&self, error: ReaderError, path: &str) -> Answer {
        explain(self, error, |problem| Ok(self.not_done(path, problem)))
    }

    /// Does work after the answer has gone, whose timing then tells nothing.
    pub fn afterwards(&self, job: impl FnOnce(&RequestContext) -> readers::Result<()> + Send + 'static) {
        tokio::spawn(self.ctx.clone().call_members(move |ctx| Ok(job(ctx)?)));
    }
}

/// Answers a refusal with what `show` makes of its text.
pub fn explain(ctx: &RequestContext, error: ReaderError, show: impl FnOnce(&str) -> Answer) -> Answer {
    let text = |key: &str, values: &[(&str, &str)]| ctx.text(&format!("readers.{key}"), values);
    let problem = match error {
        ReaderError::Account(error) => return session::refusal(ctx, error, show),
        ReaderError::Index(error) => return Err(error.into()),
        ReaderError::Refused(refusal) => match refusal {
            ReaderRefusal::SpentLink => return Err(ReaderError::Refused(refusal).into()),
            ReaderRefusal::Past(limit) => {
                text(&format!("limits.{}", limit.name), &[("most", &limit.most.to_string())])
            }
            ReaderRefusal::NoPublication(link) => text("refusals.no_publication", &[("link", &link)]),
            ReaderRefusal::Blank => text("refusals.blank", &[]),
            ReaderRefusal::NameIsAddress => text("refusals.name_is_address", &[]),
            ReaderRefusal::NotBibliography => text("refusals.not_bibliography", &[]),
            ReaderRefusal::NoMail => text("refusals.no_mail", &[]),
            ReaderRefusal::EmptyList => text("refusals.empty_list", &[]),
        },
        other => return Err(other.into()),
    };
    let mut response = show(&problem)?;
    if response.status().is_success() {
        *response.status_mut() = StatusCode::UNPROCESSABLE_ENTITY;
    }
    Ok(response)
}

/// The groups that a form offers to share with.
pub fn groups_of(tx: &Transaction, user: &User) -> Result<minijinja::Value, Failure> {
    Ok(minijinja::value::Serde(tx.groups_of(user.key)?).into())
}

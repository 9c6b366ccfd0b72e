//! What a route gives in place of an answer. The guard turns it into a page, or problem+json under `/api`.

use std::error::Error;

use axum::http::header::{InvalidHeaderValue, RETRY_AFTER};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use tokio::sync::AcquireError;
use tokio::task::JoinError;

use crate::accounts::AccountError;
use crate::editing;
use crate::export::ExportError;
use crate::followers::FollowerError;
use crate::harvest::requests::RequestError;
use crate::query::QueryError;
use crate::readers::{self, ReaderError};
use crate::search::IndexError;
use crate::store::StoreError;
use crate::upkeep::UpkeepError;

pub type Answer = Result<Response, Failure>;

#[derive(Clone, Debug)]
pub struct Failure {
    pub status: StatusCode,
    /// Names the texts `errors.KEY.title` and `errors.KEY.advice`.
    pub(super) key: &'static str,
    /// Shown to whoever asked.
    pub(super) detail: Option<String>,
}

impl Failure {
    pub fn new(status: StatusCode, key: &'static str) -> Self {
        Self { status, key, detail: None }
    }

    pub fn detail(self, detail: impl ToString) -> Self {
        Self { detail: Some(crate::text::secrets::redact(&detail.to_string())), ..self }
    }

    pub fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found")
    }

    pub fn forbidden() -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden")
    }

    pub fn bad_request(detail: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "bad_request").detail(detail)
    }

    pub fn busy() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "busy")
    }

    /// The database is out of reach for now.
    pub fn unavailable(cause: impl std::fmt::Display) -> Self {
        tracing::warn!("a request failed: {cause}");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "unavailable")
    }

    /// The cause goes to the log and never to the client: it may name files and addresses.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        tracing::error!("a request failed: {cause}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal")
    }
}

impl From<QueryError> for Failure {
    fn from(error: QueryError) -> Self {
        match error {
            QueryError::TooLarge { .. } => Self::new(StatusCode::BAD_REQUEST, "too_complex").detail(error),
            QueryError::UnknownCollection { .. } => Self::not_found().detail(error),
            QueryError::Parameter { .. } => Self::bad_request(error),
        }
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Unavailable(outage) => Self::unavailable(outage),
            error => Self::internal(error),
        }
    }
}

impl From<IndexError> for Failure {
    fn from(error: IndexError) -> Self {
        match error {
            IndexError::Refused(cause) => cause.into(),
            IndexError::Store(cause) => cause.into(),
            IndexError::Unavailable(_) => Self::unavailable(error),
            error => Self::internal(error),
        }
    }
}

impl From<ReaderError> for Failure {
    fn from(error: ReaderError) -> Self {
        match error {
            ReaderError::NotFound => Self::not_found(),
            ReaderError::Refused(readers::ReaderRefusal::SpentLink) => {
                Self::new(StatusCode::GONE, "spent_link")
            }
            ReaderError::Account(cause) => cause.into(),
            ReaderError::Store(cause) => cause.into(),
            ReaderError::Index(cause) => cause.into(),
            ReaderError::Follower(cause) => cause.into(),
            ReaderError::Upkeep(cause) => cause.into(),
            ReaderError::Export(cause) => cause.into(),
            ReaderError::Refused(_) | ReaderError::Mail(_) | ReaderError::Edit(_) => Self::internal(error),
        }
    }
}

/// Converts the variants named as their causes are converted, and the others to an internal error.
macro_rules! convert_by_cause {
    ($($error:ty { $($variant:ident),+ })*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                type Wrapper = $error;
                match error {
                    $(Wrapper::$variant(cause) => cause.into(),)+
                    error => Self::internal(error),
                }
            }
        }
    )*};
}

convert_by_cause! {
    AccountError { Store }
    editing::EditorError { Store }
    RequestError { Store }
    ExportError { Store, Index }
    FollowerError { Store, Index }
    UpkeepError { Store, Index, Follower }
}

/// For errors that are never the client's fault.
macro_rules! convert_to_internal {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
                Self::internal(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
            }
        }
    )*};
}

convert_to_internal!(
    std::io::Error,
    serde_json::Error,
    minijinja::Error,
    InvalidHeaderValue,
    JoinError,
    AcquireError
);

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut response = self.status.into_response();
        if self.status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("5"));
        }
        response.extensions_mut().insert(self);
        response
    }
}

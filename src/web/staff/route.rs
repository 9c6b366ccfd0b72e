//! A staff route cannot be declared without saying who may use it.

use axum::Router;
use axum::extract::{DefaultBodyLimit, Request};
use axum::handler::Handler;
use axum::http::Method;
use axum::middleware::{Next, from_fn_with_state};
use axum::routing::{MethodRouter, get, post};

use super::StaffRequest;
use crate::editing::uploads;
use crate::web::{Answer, App, Failure, MOST_BODY_BYTES};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Any staff. The page itself shows them only what they may touch.
    Staff,
    /// Those who may touch the path's `{catalog}`.
    Catalog,
    Administrator,
}

pub struct Route {
    #[cfg_attr(not(test), expect(dead_code, reason = "the test that walks every route reads it"))]
    pub(super) method: Method,
    pub(super) path: &'static str,
    pub(super) access: Access,
    handler: MethodRouter<App>,
}

type Blocking = fn(&StaffRequest) -> Answer;

impl Route {
    /// A GET, which must change nothing.
    pub fn page(path: &'static str, access: Access, answer: Blocking) -> Self {
        Self::get(path, access, move |req: StaffRequest| req.work(answer))
    }

    /// As [`Self::page`], for work that takes long or waits on a member.
    pub fn slow_page(path: &'static str, access: Access, answer: Blocking) -> Self {
        Self::get(path, access, move |req: StaffRequest| req.slow_work(answer))
    }

    /// A POST of a URL-encoded form.
    pub fn action(path: &'static str, access: Access, answer: Blocking) -> Self {
        Self::post(path, access, move |req: StaffRequest, form: axum::body::Bytes| {
            req.with_form(&form).work(answer)
        })
    }

    /// As [`Self::action`], for work that takes long or waits on a member.
    pub fn slow_action(path: &'static str, access: Access, answer: Blocking) -> Self {
        Self::post(path, access, move |req: StaffRequest, form: axum::body::Bytes| {
            req.with_form(&form).slow_work(answer)
        })
    }

    /// A GET with any axum handler.
    pub fn get<T: 'static>(path: &'static str, access: Access, handler: impl Handler<T, App>) -> Self {
        Self { method: Method::GET, path, access, handler: get(handler) }
    }

    /// A POST with any axum handler.
    pub fn post<T: 'static>(path: &'static str, access: Access, handler: impl Handler<T, App>) -> Self {
        Self { method: Method::POST, path, access, handler: post(handler) }
    }

    /// Raises the limit on its body to a file of records and the form around it.
    pub fn taking_upload(self) -> Self {
        self.taking_bytes(((uploads::MOST_MEBIBYTES << 20) + MOST_BODY_BYTES) as u64)
    }

    pub fn taking_bytes(self, bytes: u64) -> Self {
        let bytes = usize::try_from(bytes).unwrap_or(usize::MAX);
        Self { handler: self.handler.layer(DefaultBodyLimit::max(bytes)), ..self }
    }

    pub(super) fn add_to(self, router: Router<App>, app: &App) -> Router<App> {
        let access = self.access;
        let check = move |req: StaffRequest, request: Request, next: Next| async move {
            allow(&req, access)?;
            Answer::Ok(next.run(request).await)
        };
        router.route(self.path, self.handler.route_layer(from_fn_with_state(app.clone(), check)))
    }
}

/// A path that names a catalog is closed to other members' staff, whatever its route declares.
fn allow(req: &StaffRequest, access: Access) -> Result<(), Failure> {
    match (access, req.part("catalog")) {
        (Access::Administrator, _) | (Access::Catalog, "") => req.administrator(),
        (Access::Staff, "") => req.staff(),
        (_, catalog) => req.staff_of(catalog),
    }
    .map(drop)
}

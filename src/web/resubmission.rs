//! Makes every form safe to send twice. The second of two equal submissions gets the answer to the first.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header::{CONTENT_LENGTH, ORIGIN};
use axum::http::{request, response};
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use super::Failure;
use super::form::FormStart;

/// A redirect says that something was done, which must not be done again by Back and Send.
const REDIRECT_KEPT: Duration = Duration::from_secs(300);
/// A page may be a preview, which goes out of date.
const PAGE_KEPT: Duration = Duration::from_secs(5);
const MOST_KEPT: usize = 5000;
const LARGEST_PAGE: usize = 1 << 20;

/// Tells one showing of a form from the next.
pub fn form_id() -> String {
    crate::accounts::secret::random().unwrap_or_default()
}

#[derive(Clone, Default)]
pub struct RecentForms(Arc<Mutex<HashMap<Fingerprint, Slot>>>);

/// Locked while its submission is at work.
type Slot = Arc<tokio::sync::Mutex<Option<Answered>>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fingerprint([u8; 32]);

struct Answered {
    head: response::Parts,
    body: Bytes,
    until: Instant,
}

impl Fingerprint {
    /// Nothing for a request that is not one of this site's forms.
    pub fn of(head: &request::Parts, form: &FormStart) -> Option<Self> {
        let id = form.token("once")?;
        let header = |name: &str| head.headers.get(name).map_or(&[][..], |value| value.as_bytes());
        // An upload has another boundary each time. Without the origin, another site could hand its own
        // sign-in to a visitor.
        let content = form.encoded().unwrap_or(header(CONTENT_LENGTH.as_str()));
        let target = head.uri.to_string();
        let parts =
            [id.as_bytes(), target.as_bytes(), header(ORIGIN.as_str()), header("sec-fetch-site"), content];
        Some(Self(
            parts
                .iter()
                .fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]))
                .finalize()
                .into(),
        ))
    }
}

impl RecentForms {
    pub async fn answer_once(
        &self,
        form: Fingerprint,
        answer: impl Future<Output = Response> + Send + 'static,
    ) -> Response {
        let slot = self.slot(form);
        // A browser drops the first request of a double click, and its work must still come to an end.
        let work = tokio::spawn(async move {
            let mut slot = slot.lock().await;
            if let Some(Answered { head, body, .. }) = slot.as_ref().filter(|it| it.until > Instant::now()) {
                return Response::from_parts(head.clone(), body.clone().into());
            }
            let (head, body) = answer.await.into_parts();
            let kept = if head.status.is_redirection() { REDIRECT_KEPT } else { PAGE_KEPT };
            let is_refusal = head.status.is_client_error() || head.status.is_server_error();
            if is_refusal || body.size_hint().exact().is_none_or(|size| size > LARGEST_PAGE as u64) {
                return Response::from_parts(head, body);
            }
            let body = axum::body::to_bytes(body, LARGEST_PAGE).await.unwrap_or_default();
            *slot = Some(Answered { head: head.clone(), body: body.clone(), until: Instant::now() + kept });
            Response::from_parts(head, Body::from(body))
        });
        work.await.unwrap_or_else(|error| Failure::internal(error).into_response())
    }

    fn slot(&self, form: Fingerprint) -> Slot {
        let (mut slots, now) = (self.0.lock(), Instant::now());
        let is_fresh =
            |slot: &Slot| slot.try_lock().is_ok_and(|it| it.as_ref().is_some_and(|it| it.until > now));
        slots.retain(|_, slot| Arc::strong_count(slot) > 1 || is_fresh(slot));
        match slots.len() < MOST_KEPT {
            true => Arc::clone(slots.entry(form).or_default()),
            false => slots.get(&form).cloned().unwrap_or_default(),
        }
    }
}

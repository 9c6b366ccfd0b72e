//! Who may call the API, and how often: CORS and the rate limit.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{Request, State};
use axum::http::header::{
    ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS,
    ACCESS_CONTROL_MAX_AGE, ACCESS_CONTROL_REQUEST_METHOD, RETRY_AFTER,
};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;

use crate::web::{App, Failure, RequestContext};

const MINUTE: Duration = Duration::from_secs(60);
/// Those who come after so many others within a minute share one allowance.
const MOST_CLIENTS: usize = 100_000;

pub async fn admit(State(app): State<App>, ctx: RequestContext, request: Request, next: Next) -> Response {
    if !ctx.is_under("/api") {
        return next.run(request).await;
    }
    let is_public = request.method().is_safe() && ctx.user().is_none();
    let wait = ctx.workspace.settings.outputs.api_requests_a_minute.and_then(|most| {
        let client = ctx.user().map_or_else(|| ctx.client(), |user| format!("user {}", user.name));
        app.rate_limiter.spend(client, most, Instant::now())
    });
    let mut response =
        if request.method() == Method::OPTIONS && ctx.headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD) {
            // No header is allowed, so another site's script cannot send a token.
            (
                StatusCode::NO_CONTENT,
                [(ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD"), (ACCESS_CONTROL_MAX_AGE, "86400")],
            )
                .into_response()
        } else if let Some(wait) = wait {
            let seconds = wait.as_secs() + 1;
            ([(RETRY_AFTER, seconds.to_string())], Failure::new(StatusCode::TOO_MANY_REQUESTS, "too_often"))
                .into_response()
        } else {
            next.run(request).await
        };
    if is_public {
        response.headers_mut().insert(ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
        response.headers_mut().insert(ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("Retry-After"));
    }
    response
}

/// Each client's requests in the running minute.
#[derive(Clone, Default)]
pub struct RateLimiter(Arc<Mutex<Option<Minute>>>);

struct Minute {
    start: Instant,
    requests: HashMap<String, u32>,
}

impl RateLimiter {
    /// Counts a request or, past the allowance, says how long to wait.
    fn spend(&self, client: String, most: NonZeroU32, now: Instant) -> Option<Duration> {
        let mut minute = self.0.lock();
        minute.take_if(|minute| now >= minute.start + MINUTE);
        let Minute { start, requests } =
            minute.get_or_insert_with(|| Minute { start: now, requests: HashMap::new() });
        let has_room = requests.len() < MOST_CLIENTS || requests.contains_key(&client);
        let count = requests.entry(if has_room { client } else { String::new() }).or_default();
        *count = count.saturating_add(1);
        (*count > most.get()).then(|| *start + MINUTE - now)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_client_has_its_own_allowance_and_a_new_one_each_minute() {
        let (rate_limiter, start) = (RateLimiter::default(), Instant::now());
        let spend = |client: &str, second| {
            rate_limiter
                .spend(client.into(), NonZeroU32::MIN, start + Duration::from_secs(second))
                .map(|it| it.as_secs())
        };
        assert_eq!(
            [spend("a", 0), spend("a", 10), spend("b", 10), spend("a", 60)],
            [None, Some(50), None, None]
        );
    }
}

//! The way to the identity provider, and the way back.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::pages::sign_in;
use super::{YEAR, set_cookie};
use crate::accounts::secret;
use crate::sign_on::{self, Attempt, SignOnError, SignedOn};
use crate::web::request_context::{LIBRARY_COOKIE, cookie, is_own_path};
use crate::web::{Answer, Failure, RequestContext};

pub const RETURN_PATH: &str = "/sign-on/return";
const COOKIE: &str = "sheaf_sign_on";
const SECONDS: i64 = 15 * 60;
/// A browser keeps 4 kB of a cookie.
const LONGEST_NEXT: usize = 2000;

pub fn begin(ctx: &RequestContext) -> Answer {
    let settings = ctx.workspace.settings.sign_on.as_ref().ok_or_else(Failure::not_found)?;
    let (url, attempt) = match sign_on::begin(&ctx.workspace, settings, &ctx.absolute_url(RETURN_PATH)) {
        Ok(begun) => begun,
        Err(error) => return failed(ctx, error),
    };
    let next = ctx.parameter("next").filter(|path| path.len() <= LONGEST_NEXT).unwrap_or_default();
    let mut response = Redirect::to(url.as_str()).into_response();
    set_cookie(
        ctx,
        &mut response,
        COOKIE,
        &BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(&(attempt, next))?),
        SECONDS,
    );
    Ok(response)
}

pub fn finish(ctx: &RequestContext) -> Answer {
    let settings = ctx.workspace.settings.sign_on.as_ref().ok_or_else(Failure::not_found)?;
    let kept = cookie(&ctx.headers, COOKIE).and_then(|text| BASE64_URL_SAFE_NO_PAD.decode(text).ok());
    let kept = kept.and_then(|json| serde_json::from_slice::<(Attempt, String)>(&json).ok());
    // Without this, another site could sign a visitor in to an account of its own.
    let state = secret::digest(&ctx.parameter("state").unwrap_or_default());
    let Some((attempt, next)) = kept.filter(|(attempt, _)| secret::digest(&attempt.state) == state) else {
        return Ok(ctx.not_done("/sign-in", &ctx.text("sign_in.provider_lapsed", &[])));
    };
    let Some(code) = ctx.parameter("code") else {
        return Ok(ctx.not_done("/sign-in", &ctx.text("sign_in.provider_refused", &[])));
    };
    let returned = (&*ctx.absolute_url(RETURN_PATH), &*code);
    let SignedOn { user, library } =
        match sign_on::finish(ctx.union(), settings, returned, attempt, &ctx.language) {
            Ok(signed_on) => signed_on,
            Err(error) => return failed(ctx, error),
        };
    let home = if user.is_staff() { "/staff" } else { "/account" };
    let mut response = ctx.redirect(StatusCode::SEE_OTHER, if is_own_path(&next) { &next } else { home });
    set_cookie(ctx, &mut response, COOKIE, "", 0);
    library.inspect(|id| set_cookie(ctx, &mut response, LIBRARY_COOKIE, id, YEAR));
    sign_in(ctx, user, response)
}

fn failed(ctx: &RequestContext, error: SignOnError) -> Answer {
    match error {
        SignOnError::Account(error) => Err(error.into()),
        SignOnError::Reader(error) => Err(error.into()),
        error @ SignOnError::Provider { .. } => {
            tracing::warn!("{error}");
            Ok(ctx.not_done("/sign-in", &ctx.text("sign_in.provider_failed", &[])))
        }
    }
}

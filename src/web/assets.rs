//! Styles, scripts and images. A link carries its file's hash, so browsers may keep the file for good.

use std::borrow::Cow;
use std::sync::LazyLock;

use axum::Router;
use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::get;
use include_dir::{Dir, include_dir};
use xxhash_rust::xxh3::xxh3_64;

use super::{Answer, App, Failure, RequestContext, theme};

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/web/assets");

/// `site.css` is every file under `styles/`; their `@layer`s settle which rule wins.
static STYLES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut styles = b"@layer base, components, pages;\n".to_vec();
    FILES.get_dir("styles").into_iter().flat_map(Dir::files).for_each(|file| styles.extend(file.contents()));
    styles
});

pub fn routes() -> Router<App> {
    Router::new().route("/assets/{*name}", get(asset))
}

pub fn url(ctx: &RequestContext, name: &str) -> String {
    let version = find(ctx, name).map(|(_, bytes)| version(&bytes)).unwrap_or_default();
    ctx.url(&format!("/assets/{name}?v={version}"))
}

async fn asset(ctx: RequestContext, Path(name): Path<String>) -> Answer {
    let (media_type, bytes) = find(&ctx, &name).ok_or_else(Failure::not_found)?;
    let is_current = ctx.parameter("v") == Some(version(&bytes));
    let headers = [
        (CONTENT_TYPE, media_type),
        (CACHE_CONTROL, if is_current { "public, max-age=31536000, immutable" } else { "no-cache" }),
        // An SVG logo that is opened on its own keeps its styles and runs no script.
        (CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'; sandbox"),
    ];
    Ok((headers, bytes.into_owned()).into_response())
}

fn find<'a>(ctx: &'a RequestContext, name: &str) -> Option<(&'static str, Cow<'a, [u8]>)> {
    let workspace = &ctx.workspace;
    let bytes = match name {
        "logo" => return workspace.logo.as_ref().map(|logo| (logo.media_type, logo.bytes.as_slice().into())),
        _ if name.starts_with("site/") => {
            return workspace
                .site_files
                .get(&name["site/".len()..])
                .map(|it| (it.media_type, it.bytes.as_slice().into()));
        }
        "site.css" => STYLES.as_slice().into(),
        "theme.css" => theme::stylesheet(workspace.settings.site.colour).into_bytes().into(),
        _ => FILES.get_file(name)?.contents().into(),
    };
    let media_type = match name.rsplit_once('.')?.1 {
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => return None,
    };
    Some((media_type, bytes))
}

fn version(bytes: &[u8]) -> String {
    format!("{:08x}", xxh3_64(bytes) as u32)
}

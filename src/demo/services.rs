//! What the demo's members offer beside their records: holds, requests, e-books behind a proxy, and covers.

use std::io::Write;

use axum::Router;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use flate2::write::ZlibEncoder;
use flate2::{Compression, Crc};
use html_escape::encode_text;

use super::books::Shelf;

const WIDTH: u32 = 100;
const HEIGHT: u32 = 140;

pub fn routes() -> Router {
    Router::new()
        .route("/hold", echo("Place a hold"))
        .route("/request", echo("Request a loan"))
        .route("/openurl", echo("Link resolver"))
        .route("/login", echo("Sign in to the proxy"))
        .route("/read", echo("Read online"))
        .route("/covers/{isbn}", get(cover))
}

/// Shows what a library's own page would be given.
fn echo(heading: &'static str) -> MethodRouter {
    get(move |Query(given): Query<Vec<(String, String)>>| async move {
        let rows =
            given.iter().map(|(name, value)| format!("<dt>{}<dd>{}", encode_text(name), encode_text(value)));
        Html(format!(
            "<!doctype html><html lang=en><meta charset=utf-8><title>{heading}</title><h1>{heading}</h1>\
             <p>This page stands for a library's own. It was given:<dl>{}</dl>",
            String::from_iter(rows)
        ))
    })
}

/// A made-up pattern, for the books that have a summary.
async fn cover(Path(isbn): Path<String>) -> Response {
    let book = Shelf::Lilliput.books().find(|book| book.isbn() == isbn && book.note("about").is_some());
    match book.and_then(|book| png(book.number).ok()) {
        Some(bytes) => ([(CONTENT_TYPE, "image/png")], bytes).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

fn png(seed: u32) -> std::io::Result<Vec<u8>> {
    let dark = [37, 71, 113].map(|step| (40 + seed * step % 110) as u8);
    let mut pixels = ZlibEncoder::new(Vec::new(), Compression::default());
    for y in 0..HEIGHT {
        let is_light =
            |x: u32| (x.abs_diff(WIDTH / 2).pow(2) + y.abs_diff(50).pow(2)).isqrt() % (14 + seed % 9) < 3;
        let row = (0..WIDTH).flat_map(|x| if is_light(x) { [240, 228, 200] } else { dark });
        pixels.write_all(&Vec::from_iter([0].into_iter().chain(row)))?;
    }
    // Eight bits for each of red, green and blue.
    let header = [&WIDTH.to_be_bytes()[..], &HEIGHT.to_be_bytes(), &[8, 2, 0, 0, 0]].concat();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (kind, data) in [(b"IHDR", header), (b"IDAT", pixels.finish()?), (b"IEND", Vec::new())] {
        let (chunk, mut check) = ([&kind[..], &data].concat(), Crc::new());
        check.update(&chunk);
        file.extend([&(data.len() as u32).to_be_bytes()[..], &chunk, &check.sum().to_be_bytes()].concat());
    }
    Ok(file)
}

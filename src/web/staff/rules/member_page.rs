//! A member's page inside one of ours. It is written afresh from its outline, so that nothing of the
//! member's but text reaches the browser.

use std::collections::HashSet;

use minijinja::Value;

use crate::extract::{AuxiliaryTable, Page, Piece};
use crate::web::templates::escape;

/// Text that is one of the values `read` is marked.
pub fn html(page: &Page, table: &AuxiliaryTable, read: &HashSet<&str>) -> Value {
    let piece = |piece| match piece {
        Piece::Open { tag, columns, level_id } => {
            let columns =
                if tag == "td" && columns > 1 { format!(" colspan=\"{columns}\"") } else { String::new() };
            // A row has no room for one: the browser would make it a cell.
            let level_id = level_id.filter(|_| !matches!(tag, "table" | "tbody" | "tr"));
            let level_id = level_id.map(|id| format!(" data-level=\"{}\"", escape(&id))).unwrap_or_default();
            format!("<{tag}{columns}{level_id}>")
        }
        Piece::Close { tag } => format!("</{tag}>"),
        Piece::Break => "<br>".to_owned(),
        Piece::Text(text) if text.trim().is_empty() => text.to_owned(),
        Piece::Text(text) => {
            let class = if read.contains(text.trim()) { "value read" } else { "value" };
            format!("<span class=\"{class}\">{}</span>", escape(text))
        }
    };
    Value::from_safe_string(page.outline(table).into_iter().map(piece).collect::<String>())
}

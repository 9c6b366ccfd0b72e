//! A publication's formatted citations and its tags for reference managers, as the `page` crosswalk gives them.

use minijinja::{Value, context};

use crate::export::PAGE;
use crate::model::{Node, Publication};
use crate::web::Visit;

/// Empty where the crosswalk rejects the publication.
pub fn view(visit: &Visit, publication: &Publication) -> Value {
    let tree = visit.workspace.crosswalks.render(&publication.merged, None, PAGE).ok();
    let each = |name: &'static str| tree.iter().flat_map(move |tree| tree.root().children_named(name));
    let tag = |tag: Node| context! { name => tag.child_text("name"), content => tag.child_text("content") };
    context! { citation => each("citation").map(citation).collect::<Value>(), meta => each("meta").map(tag).collect::<Value>() }
}

/// A value cannot begin with a blank, so the seam after the italics is closed here.
fn citation(parts: Node) -> Value {
    let [style, before, italic, after] =
        ["style", "before", "italic", "after"].map(|name| parts.child_text(name));
    let after = after.strip_prefix('.').filter(|_| italic.ends_with(['.', '?', '!'])).unwrap_or(after);
    let is_issue = after.starts_with('(') && italic.ends_with(|c: char| c.is_ascii_digit());
    let gap = if after.starts_with(['.', ',', ' ']) || is_issue { "" } else { " " };
    context! { style, before, italic, gap, after }
}

//! A publication's formatted citations, and its tags for reference managers.

use minijinja::value::Serde;
use minijinja::{Value, context};

use crate::crosswalk::Identity;
use crate::export::{self, Citation, PAGE, Span};
use crate::model::schema::CANONICAL;
use crate::model::{Node, Publication};
use crate::web::RequestContext;

const CITATION: &str = "citation";

/// Empty where the `page` crosswalk rejects the publication.
pub fn view(ctx: &RequestContext, publication: &Publication) -> Value {
    let crosswalks = &ctx.workspace.crosswalks;
    let Ok(tree) = crosswalks.render(&publication.merged, &Identity::default(), PAGE) else {
        return context! {};
    };
    let steps = crosswalks.route(CANONICAL, PAGE).into_iter().flat_map(|route| &route.steps);
    let mut citations = match steps.into_iter().any(|step| step.changes.replaced.contains(CITATION)) {
        true => Vec::new(),
        false => export::citations(crosswalks, &publication.merged),
    };
    citations.extend(tree.root().children_named(CITATION).map(own_citation));
    let tag = |tag: Node| context! { name => tag.child_text("name"), content => tag.child_text("content") };
    context! { citations => Serde(citations), meta => tree.root().children_named("meta").map(tag).collect::<Value>() }
}

/// One that a workspace's rules write. A value cannot begin with a blank, so the seams are closed here.
fn own_citation(parts: Node) -> Citation {
    let [style, before, italic, after] =
        ["style", "before", "italic", "after"].map(|name| parts.child_text(name));
    let after = after.strip_prefix('.').filter(|_| italic.ends_with(['.', '?', '!'])).unwrap_or(after);
    let is_issue = after.starts_with('(') && italic.ends_with(|c: char| c.is_ascii_digit());
    let gap = if after.starts_with(['.', ',', ' ']) || is_issue { "" } else { " " };
    let spans = [(format!("{before} "), false), (italic.to_owned(), true), (format!("{gap}{after}"), false)];
    Citation {
        style: style.to_owned(),
        spans: spans.map(|(text, is_italic)| Span { text, is_italic }).into(),
    }
}

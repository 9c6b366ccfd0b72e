//! References and notes as the templates show them, and the paging of long lists.

use minijinja::value::Serde;
use minijinja::{Value, context};

use crate::model::{Publication, PublicationId, WorkId};
use crate::query::Highlighter;
use crate::readers::{Located, locate};
use crate::store::Transaction;
use crate::store::readers::{Among, Note, Reference, Window};
use crate::web::templates::outside;
use crate::web::views::hit;
use crate::web::{Failure, RequestContext};

const A_PAGE: usize = 50;
const TITLE_LENGTH: usize = 150;

/// The page that was asked for, and one row more, which tells whether another page follows.
pub fn window(ctx: &RequestContext) -> Window {
    let offset = ctx.parameter("offset").and_then(|offset| offset.parse::<u32>().ok()).unwrap_or(0);
    Window { offset: offset as usize, limit: A_PAGE + 1 }
}

/// `rows`, which are those of the [`window`], with the links to the `previous` and `next` pages.
pub fn paged<T>(
    ctx: &RequestContext,
    rows: &[T],
    view: impl Fn(&T) -> Result<Value, Failure>,
) -> Result<Value, Failure> {
    let Window { offset, .. } = window(ctx);
    let at = |offset: usize| ctx.url_with(&ctx.path, &[("offset", offset.to_string())]);
    Ok(context! {
        rows => rows.iter().take(A_PAGE).map(view).collect::<Result<Value, _>>()?,
        previous => (offset > 0).then(|| at(offset.saturating_sub(A_PAGE))),
        next => (rows.len() > A_PAGE).then(|| at(offset + A_PAGE)),
    })
}

/// As [`paged`], given the rows of every page.
pub fn page_of<T>(
    ctx: &RequestContext,
    rows: &[T],
    view: impl Fn(&T) -> Result<Value, Failure>,
) -> Result<Value, Failure> {
    paged(ctx, rows.get(window(ctx).offset..).unwrap_or_default(), view)
}

pub fn lists(ctx: &RequestContext, tx: &Transaction, among: Among) -> Result<Value, Failure> {
    let lists = tx.lists(ctx.user().map(|user| user.key), among, window(ctx))?;
    paged(ctx, &lists, |list| Ok(Serde(list).into()))
}

pub fn notes(ctx: &RequestContext, tx: &Transaction, among: Among) -> Result<Value, Failure> {
    let notes = tx.notes(ctx.user().map(|user| user.key), among, window(ctx))?;
    paged(ctx, &notes, |it| note(ctx, tx, it))
}

pub fn note(ctx: &RequestContext, tx: &Transaction, note: &Note) -> Result<Value, Failure> {
    let references = note.references.iter().map(|reference| Ok(title(ctx, &locate(tx, reference)?)));
    let references = references.collect::<Result<Value, Failure>>()?;
    Ok(context! { text => note.text.as_str(), references, ..Value::from(Serde(&note.sharing)) })
}

/// A title, linked while the union holds it.
pub fn title(ctx: &RequestContext, located: &Located) -> Value {
    context! {
        id => located.id().map(|id| id.to_string()),
        href => located.id().map(|id| ctx.url(&format!("/publications/{id}"))),
        title => hit::shortened(&located.record().title, TITLE_LENGTH),
    }
}

/// For the macros in `patron/hits.html`.
pub fn reference(ctx: &RequestContext, tx: &Transaction, reference: &Reference) -> Result<Value, Failure> {
    let view = |publication: &Publication| hit::view(ctx, publication, &Highlighter::default());
    let (merged, state) = match locate(tx, reference)? {
        Located::Held(publication) => return Ok(view(&publication)),
        Located::Gone(record) => (record, "readers.gone"),
        Located::Outside(record) => (record, "readers.outside"),
    };
    let href = merged.links.iter().find_map(|link| outside(&link.url)).map(String::from).unwrap_or_default();
    let (id, work) = (PublicationId(0), WorkId(0));
    let unheld = view(&Publication { id, work, merged, members: Vec::new(), provenance: Vec::new() });
    Ok(context! { id => "", href, unheld => ctx.text(state, &[]), ..unheld })
}

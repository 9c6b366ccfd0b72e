//! The staff view: each record of a publication as its library gave it.

use std::ops::ControlFlow;

use minijinja::{Value, context};

use crate::export::Item;
use crate::formats::{self, marc};
use crate::model::{Member, Node, Tree};
use crate::store::StoredOriginal;
use crate::web::{Answer, RequestContext, publications};

const MARC: &str = "marc21";
const MOST_RECORDS: usize = 100;
const MOST_LINES: usize = 2000;

pub fn page(ctx: &RequestContext, id: &str) -> Answer {
    // An original may hold what its library never meant to publish, such as notes on donors and prices.
    let user = ctx.staff()?;
    let publication = match publications::find(ctx, id, "/originals")? {
        ControlFlow::Continue(publication) => publication,
        ControlFlow::Break(redirect) => return Ok(redirect),
    };
    let originals = ctx.store().read(|tx| {
        let mut views = Vec::new();
        for member in &publication.members {
            let Some(key) = tx.record_key(&member.catalog, &member.id)? else { continue };
            let Some(stored) = tx.original(key)?.filter(|_| views.len() < MOST_RECORDS) else { continue };
            if user.may_touch(&member.catalog) {
                views.push(view(ctx, member, &stored));
            } else if stored.schema == MARC {
                let item = Item::record(&member.catalog, &member.id, &member.record).loaded_for(MARC, tx)?;
                views.extend(
                    item.render(&ctx.workspace, MARC).ok().map(|tree| public_view(ctx, member, &tree)),
                );
            }
        }
        Ok(views)
    })?;
    let context = context! {
        id,
        title => publication.merged.title.as_str(),
        left_out => publication.members.len() - originals.len(),
        originals,
    };
    ctx.page("patron/originals.html", context)
}

/// Another member's MARC, as Sheaf gives it to anyone: without its private fields.
fn public_view(ctx: &RequestContext, member: &Member, tree: &Tree) -> Value {
    context! { library => ctx.library_name(&member.catalog), id => member.id.as_str(), schema => MARC, is_public => true, lines => lines(tree) }
}

fn view(ctx: &RequestContext, member: &Member, stored: &StoredOriginal) -> Value {
    let options =
        ctx.workspace.catalog(&member.catalog).map(|catalog| catalog.read_options()).unwrap_or_default();
    let lines = match formats::read(&stored.original, &options) {
        Ok(tree) => lines(&tree),
        Err(error) => vec![context! { text => error.to_string() }],
    };
    context! {
        library => ctx.library_name(&member.catalog),
        id => member.id.as_str(),
        schema => stored.schema.as_str(),
        repairs => stored.repairs.clone(),
        is_cut => lines.len() > MOST_LINES,
        lines,
    }
}

pub fn lines(tree: &Tree) -> Vec<Value> {
    match marc::is_marc(tree) {
        true => tree.root().children().take(MOST_LINES + 1).map(marc_line).collect(),
        false => outline(tree.root()),
    }
}

/// A field as cataloguers read it, with `#` for a blank indicator.
fn marc_line(field: Node) -> Value {
    let indicators: String = field.attributes().map(|indicator| indicator.text().replace(' ', "#")).collect();
    let parts =
        field.children().map(|part| context! { code => format!("${}", part.name()), text => part.text() });
    let text = field.children().next().is_none().then(|| field.text());
    context! { name => format!("{} {indicators}", field.name()), text, parts => parts.collect::<Value>() }
}

/// A line for each element that has text or attributes, named by its path from the root.
fn outline(root: Node) -> Vec<Value> {
    let mut lines = Vec::new();
    let mut waiting = vec![(String::new(), root)];
    while let Some((path, node)) = waiting.pop().filter(|_| lines.len() <= MOST_LINES) {
        let inside = waiting.len();
        let separator = if path.is_empty() { "" } else { " › " };
        waiting.extend(node.children().map(|child| (format!("{path}{separator}{}", child.name()), child)));
        waiting[inside..].reverse();
        let text = if waiting.len() == inside { node.text().trim() } else { "" };
        let parts = node
            .attributes()
            .map(|part| context! { code => format!("@{}", part.name()), text => part.text() });
        let parts: Vec<_> = parts.collect();
        if !text.is_empty() || !parts.is_empty() {
            lines.push(context! { name => if path.is_empty() { node.name() } else { &path }, text, parts });
        }
    }
    lines
}

//! The advanced form. It is sent to `/search`, where its lines become a query that could have been typed.

use minijinja::{Value, context};

use super::facets;
use crate::query::{Facet, Field, Request};
use crate::text::fold::fold;
use crate::web::{Answer, RequestContext};

const MOST_CHOICES: usize = 300;

pub fn page(ctx: &RequestContext) -> Answer {
    let built_in = Field::BUILT_IN.map(|field| {
        context! { value => field.name(), label => ctx.text(&format!("fields.{}", field.name()), &[]) }
    });
    let extra = ctx.workspace.crosswalks.fields().searched_by_name();
    let extra =
        extra.map(|field| context! { value => field.name.as_str(), label => ctx.field_label(&field.name) });

    let request = Request { limit: 0, facet_limit: MOST_CHOICES, ..Request::default() };
    let everything = ctx.union().searcher()?.search(&request)?;
    let limits = everything.facets.iter().filter(|counts| !counts.values.is_empty()).filter_map(|counts| {
        let facet = &counts.facet;
        let name = match facet {
            Facet::Library | Facet::Format | Facet::Language => facet.parameter(),
            Facet::Declared(_) | Facet::Extra(_) if !counts.more => facet.parameter(),
            _ => return None,
        };
        let choices =
            counts.values.iter().map(|each| (&*each.value, facets::value_label(ctx, facet, &each.value)));
        Some(limit(&name, facets::label(ctx, facet), choices))
    });
    let collections = ctx.workspace.searching.collections.all();
    let collection = (!collections.is_empty()).then(|| {
        let choices = collections.iter().map(|collection| (&*collection.id, collection.name.clone()));
        limit("collection", ctx.text("facets.collection", &[]), choices)
    });
    let context = context! {
        fields => built_in.into_iter().chain(extra).collect::<Value>(),
        limits => limits.chain(collection).collect::<Value>(),
    };
    ctx.page("patron/advanced.html", context)
}

/// A list to choose from, in the order of its labels.
fn limit<'a>(name: &str, label: String, choices: impl Iterator<Item = (&'a str, String)>) -> Value {
    let mut choices: Vec<_> = choices.collect();
    choices.sort_by_cached_key(|(_, label)| fold(label));
    let choices: Value = choices.into_iter().map(|(value, label)| context! { value, label }).collect();
    context! { name, label, choices }
}

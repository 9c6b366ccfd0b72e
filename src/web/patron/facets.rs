//! The facets beside a list of results, and the filters in force above it.

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::histogram;
use crate::query::{Facet, FacetCounts, Request, Results, YearCount, Years};
use crate::web::RequestContext;
use crate::web::views::hit;
use crate::web::views::scope::Scope;

const LONG_LIST: usize = 200;

pub struct FacetPanel<'a> {
    pub ctx: &'a RequestContext,
    pub scope: Scope<'a>,
    /// The first page of the search as it stands.
    pub start: &'a Request,
}

impl FacetPanel<'_> {
    /// Online and available stand together at the top, and the years before the long lists.
    pub fn facets(&self, results: &Results) -> Value {
        let (mut access, mut short, mut long) = (Vec::new(), Vec::new(), Vec::new());
        for counts in results.facets.iter().filter(|counts| !counts.values.is_empty()) {
            match (&counts.facet, self.scope) {
                (Facet::Library, Scope::Library(_)) => {}
                // The format says the same in patrons' words.
                (Facet::Type, _) if !counts.values.iter().any(|value| value.selected) => {}
                (Facet::Online | Facet::Available, _) => access.extend(self.values(counts)),
                (Facet::Branch, _) => short.insert(0, self.list(counts)),
                (Facet::Library | Facet::Format | Facet::Type, _) => short.push(self.list(counts)),
                _ => long.push(self.list(counts)),
            }
        }
        let label = self.ctx.text("facets.access", &[]);
        let access = (!access.is_empty()).then(|| context! { id => "access", label, choices => access });
        access.into_iter().chain(short).chain(self.years(&results.years)).chain(long).collect()
    }

    /// Each filter in force, with the link that lifts it.
    pub fn chosen(&self) -> Value {
        let Self { ctx, start, .. } = *self;
        let chip = |facet: String, label: String, without: Request| context! { facet, label, href => self.url(&without) };
        let filters = start.filters.iter().map(|(facet, value)| {
            chip(label(ctx, facet), value_label(ctx, facet, value), start.toggled(facet, value))
        });
        let years = span_label(ctx, start.years).map(|span| {
            chip(ctx.text("facets.year", &[]), span, Request { years: Years::default(), ..start.clone() })
        });
        let collection = start.collection.as_ref().and_then(|id| ctx.workspace.searching.collections.get(id));
        let collection = collection.map(|collection| {
            let without = Request { collection: None, ..start.clone() };
            chip(ctx.text("facets.collection", &[]), collection.name.clone(), without)
        });
        let work = start.work.map(|_| {
            chip(
                ctx.text("facets.work", &[]),
                ctx.text("facets.one_work", &[]),
                Request { work: None, ..start.clone() },
            )
        });
        collection.into_iter().chain(work).chain(filters).chain(years).collect()
    }

    fn url(&self, request: &Request) -> String {
        self.scope.url(self.ctx, request)
    }

    fn list(&self, counts: &FacetCounts) -> Value {
        let has_more = counts.more && self.start.facet_limit < LONG_LIST;
        context! {
            id => match &counts.facet {
                Facet::Extra(name) => format!("extra-{name}"),
                facet => facet.name().to_owned(),
            },
            label => label(self.ctx, &counts.facet),
            choices => self.values(counts),
            more => has_more.then(|| self.url(&Request { facet_limit: LONG_LIST, ..self.start.clone() })),
        }
    }

    /// Chosen values come first, so that none is folded away.
    fn values(&self, FacetCounts { facet, values, .. }: &FacetCounts) -> Vec<Value> {
        let (chosen, rest): (Vec<_>, Vec<_>) = values.iter().partition(|value| value.selected);
        let views = chosen.into_iter().chain(rest).map(|value| {
            context! {
                label => value_label(self.ctx, facet, &value.value),
                count => value.count,
                chosen => value.selected,
                href => self.url(&self.start.toggled(facet, &value.value)),
            }
        });
        views.collect()
    }

    fn years(&self, counts: &[YearCount]) -> Option<Value> {
        let (first, last, chosen) = (counts.first()?.year, counts.last()?.year, self.start.years);
        let bars = histogram::bars(counts);
        let tallest = bars.iter().map(|bar| bar.count).max()?.max(1);
        let (from, to) = chosen.bounds();
        let bars = bars.iter().map(|bar| {
            let years = Years { from: Some(bar.from), to: Some(bar.to) };
            context! {
                label => span_label(self.ctx, years),
                count => bar.count,
                // In hundredths, and never too low to be seen.
                height => if bar.count == 0 { 0 } else { (100 * bar.count / tallest).max(3) },
                chosen => bar.from <= to && from <= bar.to,
                href => self.url(&Request { years, ..self.start.clone() }),
            }
        });
        Some(context! {
            id => "year",
            label => self.ctx.text("facets.year", &[]),
            bars => bars.collect::<Value>(),
            first,
            last,
            from => chosen.from,
            to => chosen.to,
            kept => Serde(Request { years: Years::default(), ..self.start.clone() }.parameters()),
        })
    }
}

pub fn label(ctx: &RequestContext, facet: &Facet) -> String {
    match facet {
        Facet::Declared(name) | Facet::Extra(name) => ctx.field_label(name),
        Facet::Online | Facet::Available => ctx.text("facets.access", &[]),
        _ => ctx.text(&format!("facets.{}", facet.name()), &[]),
    }
}

pub fn value_label(ctx: &RequestContext, facet: &Facet, value: &str) -> String {
    match facet {
        Facet::Library | Facet::AvailableAt => ctx.library_name(value),
        Facet::Branch | Facet::AvailableAtBranch => {
            let (catalog, branch) = value.split_once('/').unwrap_or(("", value));
            ctx.workspace.catalog(catalog).map_or(branch, |it| it.profile.branch_name(branch)).to_owned()
        }
        Facet::Type => ctx.term("types", value),
        Facet::Format => hit::format_name(ctx, value),
        Facet::Declared(name) | Facet::Extra(name) => {
            let field = ctx.workspace.crosswalks.fields().named(name);
            let terms = field.and_then(|field| field.presentation.terms.as_deref());
            terms.map_or_else(|| hit::dashed(value), |terms| ctx.term(terms, value))
        }
        Facet::Language => ctx.term("languages", value),
        Facet::Online | Facet::Available => ctx.text(&format!("facets.{}", facet.name()), &[]),
        Facet::Subject => hit::dashed(value),
        _ => value.to_owned(),
    }
}

fn span_label(ctx: &RequestContext, years: Years) -> Option<String> {
    Some(match (years.from, years.to, years.bounds()) {
        (None, None, _) => return None,
        (Some(from), None, _) => ctx.text("facets.since", &[("year", &from.to_string())]),
        (None, Some(to), _) => ctx.text("facets.until", &[("year", &to.to_string())]),
        (_, _, (from, to)) if from == to => from.to_string(),
        (_, _, (from, to)) => format!("{from}–{to}"),
    })
}

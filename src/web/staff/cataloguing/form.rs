//! The boxes of a record's form, generated from the schema.

use minijinja::{Value as View, context};

use crate::cataloguing::fields::{self, Fault};
use crate::model::schema::{Field, Obligation};
use crate::model::{Value, Values};
use crate::web::RequestContext;

/// These come first, even when empty. So do the fields that the workspace adds.
#[rustfmt::skip]
const USUAL: [&str; 12] = [
    "title", "contributors", "type", "year", "publisher", "place", "edition", "languages", "subjects", "summary",
    "identifiers", "holdings",
];
/// Parts of the usual fields that are folded away while they are empty.
#[rustfmt::skip]
const SELDOM: [&str; 12] = [
    "kind", "dates", "qualifier", "ids", "script_of", "oclc", "lccn", "report", "branch", "volume", "volumes_held", "due",
];

pub struct Form<'a> {
    pub ctx: &'a RequestContext,
    pub faults: &'a [Fault],
}

impl Form<'_> {
    /// Each field, those to be shown at once first.
    pub fn fields(&self, values: &Values) -> View {
        let mut all = Vec::from_iter(fields::editable(self.ctx.workspace.crosswalks.fields()));
        let place = |field: &Field| USUAL.iter().position(|name| *name == field.name);
        all.sort_by_key(|field| place(field).unwrap_or(USUAL.len()));
        let view = |field: &Field| {
            let is_shown =
                place(field).is_some() || field.is_added || field.obligation == Obligation::Mandatory;
            let is_folded = !is_shown && values.get(&field.name).is_none();
            let label = self
                .own_word("cataloguing.labels", field)
                .unwrap_or_else(|| self.ctx.field_name(&field.name));
            context! { label, is_folded, ..self.field(field, "", values, place(field).is_some()) }
        };
        all.into_iter().map(view).collect()
    }

    fn own_word(&self, table: &str, field: &Field) -> Option<String> {
        let word =
            self.ctx.workspace.locales.text(&self.ctx.language, &format!("{table}.{}", field.name), None);
        word.filter(|_| !field.is_added).map(str::to_owned)
    }

    fn field(&self, field: &Field, prefix: &str, values: &Values, is_usual: bool) -> View {
        let (path, repeats) = (format!("{prefix}{}", field.name), fields::is_set(field));
        let items = values.get(&field.name).map_or(&[][..], Value::items);
        let faults = self.faults.iter().filter(|fault| fault.path == path);
        let faults = faults
            .map(|it| self.ctx.text(&format!("cataloguing.faults.{}", it.kind), &[("value", &it.value)]));
        let common = context! { path => path.as_str(), repeats, faults => faults.collect::<View>() };
        if !field.is_tuple() {
            let text = Vec::from_iter(items.iter().flat_map(Value::texts)).join("\n");
            let is_long = path == "summary";
            return context! { choices => self.choices(field, &path, &text), text, is_long, ..common };
        }
        let blank = Values::default();
        let filled =
            items.iter().filter_map(|item| if let Value::Tuple(parts) = item { Some(parts) } else { None });
        let groups = filled.chain((repeats || items.is_empty()).then_some(&blank)).enumerate().map(|(place, parts)| {
            let prefix = if repeats { format!("{path}.{place}.") } else { format!("{path}.") };
            let view = |part: &Field| {
                let label = self.own_word("cataloguing.parts", part).or_else(|| self.own_word("field_names", part));
                let is_folded = is_usual && SELDOM.contains(&part.key()) && parts.get(&part.name).is_none();
                context! { label => label.unwrap_or_else(|| part.label()), is_folded, ..self.field(part, &prefix, parts, false) }
            };
            fields::editable_parts(field).map(view).collect::<View>()
        });
        context! { groups => groups.collect::<View>(), ..common }
    }

    /// For a single value from a list of terms. One that is not on the list stays a choice.
    fn choices(&self, field: &Field, path: &str, present: &str) -> Option<Vec<View>> {
        let vocabulary = match path {
            _ if fields::is_set(field) => return None,
            "type" => "types",
            "carrier" => "carriers",
            "format" => "materials",
            _ if path.starts_with("contributors.") && field.name == "role" => "roles",
            _ if path.starts_with("links.") && field.name == "role" => "link_roles",
            _ => field.presentation.terms.as_deref()?,
        };
        let mut terms = self.ctx.workspace.locales.terms(vocabulary);
        terms.extend(Some(present).filter(|it| !it.is_empty() && !terms.contains(it)));
        let mut labelled =
            Vec::from_iter(terms.into_iter().map(|term| (self.ctx.term(vocabulary, term), term)));
        labelled.sort();
        Some(labelled.into_iter().map(|(label, value)| context! { label, value }).collect())
    }
}

//! A search with its filters, order and page, to and from the parameters of an address.

use super::error::QueryError;
use super::{Facet, Field, Query, Years};
use crate::model::{PublicationId, WorkId, did_you_mean};
use crate::text::search::is_stop_word;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sort {
    #[default]
    Relevance,
    Newest,
    Oldest,
    Title,
    Author,
    /// The latest to join the union first.
    Added,
}

impl Sort {
    pub const ALL: [Self; 6] =
        [Self::Relevance, Self::Newest, Self::Oldest, Self::Title, Self::Author, Self::Added];

    pub fn name(self) -> &'static str {
        match self {
            Self::Relevance => "relevance",
            Self::Newest => "newest",
            Self::Oldest => "oldest",
            Self::Title => "title",
            Self::Author => "author",
            Self::Added => "added",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// As typed in the search box.
    pub q: String,
    /// A hit has one of the chosen values of each facet named here.
    pub filters: Vec<(Facet, String)>,
    pub years: Years,
    pub collection: Option<String>,
    /// Only the editions of this work.
    pub work: Option<WorkId>,
    /// Whether a work's editions are one hit. Unless it is said, pages group them and the API does not.
    pub group: Option<bool>,
    pub sort: Sort,
    pub offset: usize,
    pub limit: usize,
    /// Walks the hits in the order of their ids, from after this one. A harvest cannot shift such pages.
    pub after: Option<PublicationId>,
    /// How many values of each facet to give. With 0, nothing is counted.
    pub facet_limit: usize,
    pub thesaurus: bool,
    /// Whether a query may be corrected, read loosely, or matched in part or by meaning.
    pub spelling: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            q: String::new(),
            filters: Vec::new(),
            years: Years::default(),
            collection: None,
            work: None,
            group: None,
            sort: Sort::default(),
            offset: 0,
            limit: 20,
            after: None,
            facet_limit: 10,
            thesaurus: true,
            spelling: true,
        }
    }
}

impl Request {
    pub const MOST_HITS: usize = 1000;
    pub const MOST_FACET_VALUES: usize = 1000;
    pub const MOST_FILTERS: usize = 100;
    pub const ON: [&str; 4] = ["on", "true", "1", super::YES];
    pub const OFF: [&str; 4] = ["off", "false", "0", "no"];
    const MOST_ROWS: usize = 30;

    pub fn new(q: impl Into<String>) -> Self {
        Self { q: q.into(), ..Self::default() }
    }

    /// Reads the part of an address after `?`. Blank and unknown parameters are ignored, and the rows of
    /// the advanced form become part of `q`.
    pub fn from_query_string(parameters: &str) -> Result<Self, QueryError> {
        let mut request = Self::default();
        let mut form = Form::default();
        for (name, value) in url::form_urlencoded::parse(parameters.as_bytes()) {
            match (&*name, value.trim()) {
                ("op" | "field" | "match" | "text", value) => form.set(&name, value)?,
                (_, "") => {}
                (name, value) => request.set(name, value)?,
            }
            request.check_limits()?;
        }
        match form.query {
            None => {}
            Some(rows) if request.q.is_empty() => request.q = rows.to_string(),
            Some(rows) => request.q = format!("({}) AND ({rows})", request.q),
        }
        Ok(request)
    }

    /// Sets one parameter by the name that it has in an address.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), QueryError> {
        let refuse = |hint: &str| QueryError::parameter(name, value, hint);
        let number = || value.parse::<usize>().map_err(|_| refuse("give a whole number"));
        let year = || value.parse::<i32>().map(Some).map_err(|_| refuse("give a year, such as 1984"));
        let switch = || match value {
            _ if Self::ON.contains(&value) => Ok(true),
            _ if Self::OFF.contains(&value) => Ok(false),
            _ => Err(refuse("choose `on` or `off`")),
        };
        match name {
            "q" => self.q = value.to_owned(),
            "collection" => self.collection = Some(value.to_owned()),
            "year" => self.years = Years::parse(value).ok_or_else(|| refuse("give 1984 or 1980-1989"))?,
            "year_from" => self.years.from = year()?,
            "year_to" => self.years.to = year()?,
            "offset" => self.offset = number()?,
            "limit" => self.limit = number()?,
            "facet_limit" => self.facet_limit = number()?,
            "after" => self.after = Some(value.parse().map_err(|_| refuse("give an id, or `p0` to start"))?),
            "work" => self.work = Some(value.parse().map_err(|_| refuse("give a work's id, such as `w42`"))?),
            "group" => self.group = Some(switch()?),
            "thesaurus" => self.thesaurus = switch()?,
            "spelling" => self.spelling = switch()?,
            "sort" => {
                let sort = Sort::ALL.into_iter().find(|sort| sort.name() == value);
                self.sort = sort.ok_or_else(|| refuse(&did_you_mean(value, Sort::ALL.map(Sort::name))))?;
            }
            _ => {
                let filter = match Facet::from_parameter(name) {
                    Some(flag @ (Facet::Online | Facet::Available)) => {
                        switch()?.then_some((flag, super::YES))
                    }
                    facet => facet.map(|facet| (facet, value)),
                };
                let filter = filter.map(|(facet, value)| (facet, value.to_owned()));
                self.filters.extend(filter.filter(|filter| !self.filters.contains(filter)));
            }
        }
        Ok(())
    }

    pub fn check_limits(&self) -> Result<(), QueryError> {
        QueryError::past(Self::MOST_HITS, self.limit, "hits a page")?;
        QueryError::past(Self::MOST_FACET_VALUES, self.facet_limit, "values a facet")?;
        QueryError::past(Self::MOST_FILTERS, self.filters.len(), "filters")
    }

    /// The parameters that differ from their defaults, as for a form's hidden fields.
    pub fn parameters(&self) -> Vec<(String, String)> {
        let usual = Self::default();
        let number = |value: usize, usual: usize| (value != usual).then(|| value.to_string());
        let off = |on: bool| (!on).then(|| "off".to_owned());
        let single = [
            ("q", Some(self.q.clone()).filter(|q| !q.is_empty())),
            ("collection", self.collection.clone()),
            ("year_from", self.years.from.map(|year| year.to_string())),
            ("year_to", self.years.to.map(|year| year.to_string())),
            ("work", self.work.map(|id| id.to_string())),
            ("group", self.group.map(|on| if on { "on" } else { "off" }.to_owned())),
            ("sort", (self.sort != usual.sort).then(|| self.sort.name().to_owned())),
            ("thesaurus", off(self.thesaurus)),
            ("spelling", off(self.spelling)),
            ("facet_limit", number(self.facet_limit, usual.facet_limit)),
            ("limit", number(self.limit, usual.limit)),
            ("offset", number(self.offset, usual.offset)),
            ("after", self.after.map(|id| id.to_string())),
        ];
        let filters = self.filters.iter().map(|(facet, value)| (facet.parameter(), value.clone()));
        single
            .into_iter()
            .filter_map(|(name, value)| Some((name.to_owned(), value?)))
            .chain(filters)
            .collect()
    }

    /// The part of an address after `?`.
    pub fn to_query_string(&self) -> String {
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(self.parameters()).finish()
    }

    pub fn chosen(&self, facet: &Facet) -> impl Iterator<Item = &str> {
        self.filters.iter().filter(move |(chosen, _)| chosen == facet).map(|(_, value)| value.as_str())
    }

    /// For each facet with a choice, the query that its choices make. The years come under `None`.
    pub fn filter_queries(&self) -> Vec<(Option<Facet>, Query)> {
        let mut queries: Vec<(Option<Facet>, Query)> = Vec::new();
        for (facet, _) in &self.filters {
            if queries.iter().all(|(known, _)| known.as_ref() != Some(facet)) {
                let choices = self.chosen(facet).map(|value| Query::Is(facet.clone(), value.to_owned()));
                queries
                    .push((Some(facet.clone()), Query::or(choices).with_local_availability(&self.places())));
            }
        }
        queries.extend((!self.years.is_open()).then_some((None, Query::Years(self.years))));
        queries
    }

    /// The first page of this search with a facet's value chosen, or no longer chosen.
    pub fn toggled(&self, facet: &Facet, value: &str) -> Self {
        let filter = (facet.clone(), value.to_owned());
        let mut filters: Vec<_> = self.filters.iter().filter(|chosen| **chosen != filter).cloned().collect();
        if filters.len() == self.filters.len() {
            filters.push(filter);
        } else if *facet == Facet::Library {
            filters
                .retain(|(facet, branch)| *facet != Facet::Branch || branch.split('/').next() != Some(value));
        }
        Self { filters, offset: 0, after: None, ..self.clone() }
    }
}

/// The advanced form. Each row sends `op`, `field` and `match`, any of which it may omit, and then `text`.
#[derive(Default)]
struct Form {
    query: Option<Query>,
    rows: usize,
    op: String,
    field: String,
    matching: String,
}

impl Form {
    fn set(&mut self, name: &str, value: &str) -> Result<(), QueryError> {
        match name {
            "op" => self.op = value.to_lowercase(),
            "field" => self.field = value.to_owned(),
            "match" => self.matching = value.to_owned(),
            _ => return self.end_row(value),
        }
        Ok(())
    }

    fn end_row(&mut self, text: &str) -> Result<(), QueryError> {
        let Self { query, rows, op, field, matching } = std::mem::take(self);
        QueryError::past(Request::MOST_ROWS, rows + 1, "rows")?;
        *self = Self { query, rows: rows + 1, ..Self::default() };
        if !text.chars().any(char::is_alphanumeric) {
            return Ok(());
        }
        let field = if field.is_empty() {
            Field::Any
        } else {
            Field::named(&field).unwrap_or(Field::Declared(field))
        };
        let row = match matching.as_str() {
            "" | "all" if !text.contains('*') => Query::Words(field, text.to_owned()),
            "" | "all" => Query::and(telling_words(text).map(|word| term(&field, word))),
            "any" => Query::or(telling_words(text).map(|word| term(&field, word))),
            "phrase" => Query::Phrase(field, text.to_owned()),
            "prefix" => {
                Query::and(telling_words(text).map(|word| Query::Prefix(field.clone(), word.to_owned())))
            }
            other => {
                return Err(QueryError::parameter(
                    "match",
                    other,
                    "choose `all`, `any`, `phrase` or `prefix`",
                ));
            }
        };
        let earlier = self.query.take().into_iter();
        self.query = Some(match op.as_str() {
            "" | "and" => Query::and(earlier.chain([row])),
            "or" => Query::or(earlier.chain([row])),
            "not" => Query::and(earlier.chain([Query::without(row)])),
            other => return Err(QueryError::parameter("op", other, "choose `and`, `or` or `not`")),
        });
        Ok(())
    }
}

/// Without stop words, unless there are no others. One that ends in `*` begins other words, and stays.
fn telling_words(text: &str) -> impl Iterator<Item = &str> {
    let all = || text.split_whitespace().filter(|word| word.chars().any(char::is_alphanumeric));
    let is_telling = |word: &&str| !is_stop_word(&word.to_lowercase());
    let has_others = all().any(|word| is_telling(&word));
    all().filter(move |word| !has_others || is_telling(word))
}

fn term(field: &Field, word: &str) -> Query {
    match word.strip_suffix('*') {
        Some(prefix) => Query::Prefix(field.clone(), prefix.to_owned()),
        None => Query::Words(field.clone(), word.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_survives_its_address() {
        let address = "q=caf%C3%A9+%26+bar&collection=maps&year_from=1900&sort=title&thesaurus=off&limit=5&offset=10\
                       &type=book&type=map&online=yes&extra.sort=a%3Db";
        let request = Request::from_query_string(address).unwrap();
        assert_eq!(request.q, "café & bar");
        assert_eq!(request.filters[3], (Facet::Extra("sort".into()), "a=b".into()));
        assert_eq!(request.to_query_string(), address);
    }

    #[test]
    fn the_rows_of_the_advanced_form_become_a_query_that_could_be_typed() {
        let rows = "field=title&text=war+OR+peace&op=or&field=author&match=phrase&text=Leo+Tolstoy\
                    &op=and&field=subject&text=&op=not&match=any&text=film+opera";
        assert_eq!(
            Request::from_query_string(rows).unwrap().q,
            "(title:(war or peace) OR author:\"Leo Tolstoy\") AND NOT (film OR opera)"
        );
    }

    #[test]
    fn each_way_of_matching_applies_to_every_word() {
        let query = |row| Request::from_query_string(row).unwrap().q;
        assert_eq!(query("match=prefix&text=hist+of+astron"), "hist* AND astron*");
        assert_eq!(query("match=any&text=the+sea+whal*"), "sea OR whal*");
        assert_eq!(query("match=all&text=whal*+songs"), "whal* AND songs");
    }

    #[test]
    fn a_wrong_parameter_is_named_with_a_hint() {
        let refusal = |address| Request::from_query_string(address).unwrap_err().to_string();
        assert_eq!(refusal("sort=newst"), "`sort` cannot be `newst`: did you mean `newest`?");
        assert_eq!(refusal("limit=-1"), "`limit` cannot be `-1`: give a whole number");
        assert_eq!(refusal("limit=1001"), "the search has more than 1000 hits a page; shorten it");
    }
}

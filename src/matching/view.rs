//! The merged view of a publication: the best value of each field, and who gave it.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::hash::Hash;

use super::words::Words;
use crate::model::{Provenance, Record, Source};

/// How much a record says. Members are listed by it, and the fuller record wins a tie.
pub fn fullness(record: &Record) -> usize {
    let texts = [
        &record.title,
        &record.edition,
        &record.publisher,
        &record.place,
        &record.extent,
        &record.series,
        &record.kind,
        &record.summary,
        &record.container.title,
        &record.container.volume,
        &record.container.pages,
    ];
    let lists = [record.contributors.len(), record.subjects.len(), record.languages.len()];
    texts.iter().filter(|text| !text.is_empty()).count()
        + lists.iter().map(|&length| length.min(2)).sum::<usize>()
        + usize::from(record.year.is_some())
}

/// Merges records that are listed best first.
pub fn merge_with_provenance(records: &[&Record]) -> (Record, Vec<Provenance>) {
    let mut view = View { records, provenance: Vec::new() };
    let year = view.usual("year", |r| &r.year);
    let mut merged = Record {
        title: view.best("title", |r| &r.title, |title| title_quality(title)),
        other_titles: view.united("other_titles", |r| &r.other_titles, |title| Words::of(title)),
        work_title: view.usual("work_title", |r| &r.work_title),
        contributors: view.best(
            "contributors",
            |r| &r.contributors,
            |names| {
                (
                    names.len(),
                    names.iter().filter(|it| it.name.contains(',') && !it.name.ends_with('.')).count(),
                )
            },
        ),
        year,
        date: view.best(
            "date",
            |r| &r.date,
            |date| (year.is_some_and(|year| date.contains(&year.to_string())), date.len()),
        ),
        edition: view.usual("edition", |r| &r.edition),
        publisher: view.usual("publisher", |r| &r.publisher),
        place: view.usual("place", |r| &r.place),
        extent: view.best("extent", |r| &r.extent, |extent| extent.contains(|c: char| c.is_ascii_digit())),
        series: view.best("series", |r| &r.series, |series| series.len()),
        kind: view.best("type", |r| &r.kind, |kind| !matches!(kind.as_str(), "other" | "book")),
        carrier: view.usual("carrier", |r| &r.carrier),
        languages: view.usual("languages", |r| &r.languages),
        subjects: view.united(
            "subjects",
            |r| &r.subjects,
            |subject| subject.trim_end_matches('.').to_lowercase(),
        ),
        summary: view.best("summary", |r| &r.summary, |summary| summary.len()),
        rights: view.usual("rights", |r| &r.rights),
        links: view.united("links", |r| &r.links, |link| link.url.clone()),
        url: view.usual("url", |r| &r.url),
        ..Record::default()
    };
    // Two libraries may well shelve a book under one call number: each is a copy.
    merged.holdings = records.iter().flat_map(|record| record.holdings.iter().cloned()).collect();
    view.credit("holdings", |record| !record.holdings.is_empty());

    let container = &mut merged.container;
    container.title = view.best("container", |r| &r.container.title, |title| title.len());
    container.volume = view.usual("container", |r| &r.container.volume);
    container.issue = view.usual("container", |r| &r.container.issue);
    container.pages = view.best("container", |r| &r.container.pages, |pages| pages.len());

    let degree = &mut merged.degree;
    degree.name = view.usual("degree", |r| &r.degree.name);
    degree.level = view.usual("degree", |r| &r.degree.level);
    degree.discipline = view.usual("degree", |r| &r.degree.discipline);
    degree.grantor = view.usual("degree", |r| &r.degree.grantor);

    let identifiers = &mut merged.identifiers;
    identifiers.isbn = view.united("identifiers", |r| &r.identifiers.isbn, String::clone);
    identifiers.issn = view.united("identifiers", |r| &r.identifiers.issn, String::clone);
    identifiers.doi = view.united("identifiers", |r| &r.identifiers.doi, String::clone);
    identifiers.oclc = view.united("identifiers", |r| &r.identifiers.oclc, String::clone);
    identifiers.lccn = view.united("identifiers", |r| &r.identifiers.lccn, String::clone);
    identifiers.report = view.united("identifiers", |r| &r.identifiers.report, String::clone);

    for (name, values) in records.iter().flat_map(|record| &record.extra) {
        let known = merged.extra.entry(name.clone()).or_default();
        let new: Vec<String> = values.iter().filter(|value| !known.contains(value)).cloned().collect();
        known.extend(new);
    }
    view.credit("extra", |record| !record.extra.is_empty());

    // A patron may know the publication by any member's title.
    let mut titles: HashSet<Words> = HashSet::new();
    if records.len() > 1 {
        titles.extend(merged.other_titles.iter().chain([&merged.title]).map(|title| Words::of(title)));
        let is_new = |title: &&String| {
            let words = Words::of(title);
            !titles.iter().any(|known| known.as_str().contains(words.as_str())) && titles.insert(words)
        };
        merged.other_titles.extend(records.iter().map(|record| &record.title).filter(is_new).cloned());
    }
    (merged, view.provenance)
}

/// Undamaged, in mixed case, free of bracketed notes, with its subtitle, and with its accents.
fn title_quality(title: &str) -> impl Ord + use<> {
    let is_shouted = title.chars().any(char::is_uppercase) && !title.chars().any(char::is_lowercase);
    let has_subtitle = title.contains([':', ';']);
    (!title.contains('\u{fffd}'), !is_shouted, !title.contains('['), has_subtitle, !title.is_ascii())
}

struct View<'a> {
    records: &'a [&'a Record],
    provenance: Vec<Provenance>,
}

impl View<'_> {
    /// The value of the highest quality; among equals the one that most members give, then the first.
    fn best<T: Clone + Default + PartialEq, Q: Ord>(
        &mut self,
        field: &'static str,
        get: fn(&Record) -> &T,
        quality: impl Fn(&T) -> Q,
    ) -> T {
        let given = || self.records.iter().map(|record| get(record)).filter(|&value| *value != T::default());
        let votes = |value: &T| given().filter(|&other| other == value).count();
        let Some(best) = given().min_by_key(|&value| Reverse((quality(value), votes(value)))).cloned() else {
            return T::default();
        };
        self.credit(field, |record| *get(record) == best);
        best
    }

    fn usual<T: Clone + Default + PartialEq>(&mut self, field: &'static str, get: fn(&Record) -> &T) -> T {
        self.best(field, get, |_| ())
    }

    /// Every member's values, those with one `identity` once.
    fn united<T: Clone, I: Eq + Hash>(
        &mut self,
        field: &'static str,
        get: fn(&Record) -> &Vec<T>,
        identity: impl Fn(&T) -> I,
    ) -> Vec<T> {
        self.credit(field, |record| !get(record).is_empty());
        if let [only] = self.records {
            return get(only).clone();
        }
        let mut seen = HashSet::new();
        let values = self.records.iter().flat_map(|record| get(record));
        values.filter(|value| seen.insert(identity(value))).cloned().collect()
    }

    fn credit(&mut self, field: &'static str, gave: impl Fn(&Record) -> bool) {
        let mut members: Vec<usize> = (0..self.records.len()).filter(|&at| gave(self.records[at])).collect();
        if let Some(Provenance { source: Source::Members(earlier), .. }) =
            self.provenance.pop_if(|last| last.field == field)
        {
            members.extend(earlier);
            members.sort_unstable();
            members.dedup();
        }
        if !members.is_empty() {
            self.provenance.push(Provenance { field, source: Source::Members(members) });
        }
    }
}

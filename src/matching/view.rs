//! The merged view of a publication: the best value of each field, and who gave it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::words::Words;
use crate::model::schema::{Field, Merge};
use crate::model::{
    CatalogFields, Container, Holding, Identifiers, Member, Provenance, Record, Source, Value, Values,
};

/// How much a record says. Members are listed by it, and the fuller record wins a tie.
pub fn fullness(record: &Record) -> usize {
    /// The basic fields decide, and the others only part equals.
    const BASIC: usize = 100;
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
    let basic = texts.iter().filter(|text| !text.is_empty()).count()
        + lists.iter().map(|&length| length.min(2)).sum::<usize>()
        + usize::from(record.year.is_some());
    BASIC * basic + record.declared.iter().count()
}

/// Merges members that are listed best first.
pub fn merge_with_provenance(members: &[Member], fields: &CatalogFields) -> (Record, Vec<Provenance>) {
    let mut view = View { members, provenance: Vec::new() };
    let title = view.best("title", |r| &r.title, |title| title_quality(title));
    let year = view.usual("year", |r| &r.year);
    // Every field is named here, so that the compiler notices a new one.
    let merged = Record {
        nonfiling: view.records().filter(|record| record.title == title).find_map(|record| record.nonfiling),
        other_titles: view.other_titles(&title),
        title,
        work_title: view.usual("work_title", |r| &r.work_title),
        contributors: view.best(
            "contributors",
            |r| &r.contributors,
            |names| {
                let inverted = names.iter().filter(|it| it.name.contains(',') && !it.name.ends_with('.'));
                (names.len(), inverted.count(), names.iter().filter(|it| !it.kind.is_empty()).count())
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
        format: view.best(
            "format",
            |r| &r.format,
            |it| !matches!(&**it, "other" | "book" | "sound" | "video"),
        ),
        languages: view.usual("languages", |r| &r.languages),
        subjects: view.united("subjects", |r| &r.subjects, |subject| spelling([subject.as_str()])),
        summary: view.best("summary", |r| &r.summary, |summary| summary.len()),
        container: Container {
            title: view.best("container", |r| &r.container.title, |title| title.len()),
            volume: view.usual("container", |r| &r.container.volume),
            issue: view.usual("container", |r| &r.container.issue),
            pages: view.best("container", |r| &r.container.pages, |pages| pages.len()),
        },
        identifiers: Identifiers {
            isbn: view.united("identifiers", |r| &r.identifiers.isbn, String::clone),
            issn: view.united("identifiers", |r| &r.identifiers.issn, String::clone),
            doi: view.united("identifiers", |r| &r.identifiers.doi, String::clone),
            oclc: view.united("identifiers", |r| &r.identifiers.oclc, String::clone),
            lccn: view.united("identifiers", |r| &r.identifiers.lccn, String::clone),
            report: view.united("identifiers", |r| &r.identifiers.report, String::clone),
        },
        links: view.united("links", |r| &r.links, |link| link.url.clone()),
        holdings: view.holdings(),
        url: view.usual("url", |r| &r.url),
        declared: view.declared(fields),
        extra: view.extra(fields),
    };
    (merged, view.provenance)
}

/// The merged view of a lone member, without a copy being made. It keeps only what says where its copies are.
pub fn take_view(member: &mut Member) -> Record {
    let Record { carrier, links, holdings, .. } = &member.record;
    let kept = Record {
        carrier: carrier.clone(),
        links: links.clone(),
        holdings: holdings.clone(),
        ..Record::default()
    };
    let mut merged = std::mem::replace(&mut member.record, kept);
    merged.holdings.iter_mut().for_each(|copy| copy.catalog.clone_from(&member.catalog));
    merged
}

/// Undamaged, in mixed case, free of bracketed notes, with its subtitle, and with its accents.
fn title_quality(title: &str) -> impl Ord + use<> {
    let is_shouted = title.chars().any(char::is_uppercase) && !title.chars().any(char::is_lowercase);
    let has_subtitle = title.contains([':', ';']);
    (!title.contains('\u{fffd}'), !is_shouted, !title.contains('['), has_subtitle, !title.is_ascii())
}

/// The same for values that differ only in their capitals and closing full stops.
fn spelling<'t>(texts: impl IntoIterator<Item = &'t str>) -> Vec<String> {
    texts.into_iter().map(|text| text.trim_end_matches('.').to_lowercase()).collect()
}

struct View<'a> {
    members: &'a [Member],
    provenance: Vec<Provenance>,
}

impl<'a> View<'a> {
    fn records(&self) -> impl Iterator<Item = &'a Record> + Clone + use<'a> {
        self.members.iter().map(|member| &member.record)
    }

    /// A patron may know the publication by any member's title.
    fn other_titles(&mut self, title: &String) -> Vec<String> {
        let mut others = self.united("other_titles", |r| &r.other_titles, |title| Words::of(title));
        if self.members.len() > 1 {
            let mut titles: HashSet<Words> = others.iter().chain([title]).map(|it| Words::of(it)).collect();
            let is_new = |title: &&String| {
                let words = Words::of(title);
                !titles.iter().any(|known| known.as_str().contains(words.as_str())) && titles.insert(words)
            };
            others.extend(self.records().map(|record| &record.title).filter(is_new).cloned());
        }
        others
    }

    /// Two libraries may well shelve a book under one call number: each is a copy.
    fn holdings(&mut self) -> Vec<Holding> {
        self.credit("holdings", |record| !record.holdings.is_empty());
        let copies = |member: &'a Member| {
            member
                .record
                .holdings
                .iter()
                .map(|copy| Holding { catalog: member.catalog.clone(), ..copy.clone() })
        };
        self.members.iter().flat_map(copies).collect()
    }

    fn declared(&mut self, fields: &CatalogFields) -> Values {
        let mut merged = Values::default();
        for (key, first) in self.records().flat_map(|record| record.declared.iter()) {
            if merged.get(key).is_some() {
                continue;
            }
            let get = |record: &'a Record| record.declared.get(key).map_or(&[][..], Value::items);
            let merge = fields.shipped(key).map_or(Merge::All, Field::merge);
            let mut items = self.by_rule(key, merge, get, |item| item.texts().collect());
            merged.set(key, if let Value::Set(_) = first { Value::Set(items) } else { items.swap_remove(0) });
        }
        merged
    }

    fn extra(&mut self, fields: &CatalogFields) -> BTreeMap<String, Vec<String>> {
        let mut merged = BTreeMap::new();
        for name in self.records().flat_map(|record| record.extra.keys()) {
            if !merged.contains_key(name) {
                let get = |record: &'a Record| record.extra.get(name).map_or(&[][..], Vec::as_slice);
                let merge = fields.named(name).map_or(Merge::All, Field::merge);
                merged.insert(name.clone(), self.by_rule("extra", merge, get, |text| vec![text]));
            }
        }
        merged
    }

    fn by_rule<T: Clone + Eq + Hash + 'a>(
        &mut self,
        field: &str,
        merge: Merge,
        get: impl Fn(&'a Record) -> &'a [T],
        texts: impl Fn(&T) -> Vec<&str>,
    ) -> Vec<T> {
        let length = |values: &[T]| values.iter().flat_map(&texts).map(str::len).sum::<usize>();
        let given = |record| Some(get(record)).filter(|values| !values.is_empty());
        match merge {
            Merge::All => self.united(field, &get, |value| spelling(texts(value))),
            Merge::Usual => self.choose(field, given, |_| ()).unwrap_or_default().to_vec(),
            Merge::Longest => self.choose(field, given, length).unwrap_or_default().to_vec(),
        }
    }

    fn best<T: Clone + Default + Eq + Hash + 'a, Q: Ord>(
        &mut self,
        field: &str,
        get: fn(&Record) -> &T,
        quality: impl Fn(&T) -> Q,
    ) -> T {
        let given = |record| Some(get(record)).filter(|&value| *value != T::default());
        self.choose(field, given, quality).cloned().unwrap_or_default()
    }

    fn usual<T: Clone + Default + Eq + Hash + 'a>(&mut self, field: &str, get: fn(&Record) -> &T) -> T {
        self.best(field, get, |_| ())
    }

    /// The value of the highest quality; among equals the one that most members give, then the first.
    fn choose<T: Eq + Hash + ?Sized, Q: Ord>(
        &mut self,
        field: &str,
        given: impl Fn(&'a Record) -> Option<&'a T>,
        quality: impl Fn(&T) -> Q,
    ) -> Option<&'a T> {
        let values = self.records().filter_map(&given);
        let best = if self.members.len() == 1 {
            values.clone().next()?
        } else {
            let mut votes: FxHashMap<&T, usize> = FxHashMap::default();
            values.clone().for_each(|value| *votes.entry(value).or_default() += 1);
            values.min_by_key(|&value| Reverse((quality(value), votes[value])))?
        };
        self.credit(field, |record| given(record) == Some(best));
        Some(best)
    }

    /// Every member's values, those with one `identity` once.
    fn united<T: Clone + 'a, I: Eq + Hash, L: AsRef<[T]> + ?Sized + 'a>(
        &mut self,
        field: &str,
        get: impl Fn(&'a Record) -> &'a L,
        identity: impl Fn(&T) -> I,
    ) -> Vec<T> {
        self.credit(field, |record| !get(record).as_ref().is_empty());
        let values = self.records().flat_map(|record| get(record).as_ref());
        let mut seen = HashSet::new();
        values.filter(|value| self.members.len() == 1 || seen.insert(identity(value))).cloned().collect()
    }

    fn credit(&mut self, field: &str, gave: impl Fn(&'a Record) -> bool) {
        let givers = self.records().enumerate().filter(|(_, record)| gave(record));
        let mut members: Vec<usize> = givers.map(|(at, _)| at).collect();
        if let Some(Provenance { source: Source::Members(earlier), .. }) =
            self.provenance.pop_if(|last| last.field == field)
        {
            members.extend(earlier);
            members.sort_unstable();
            members.dedup();
        }
        if !members.is_empty() {
            self.provenance.push(Provenance { field: field.to_owned(), source: Source::Members(members) });
        }
    }
}

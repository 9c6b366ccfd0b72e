//! How far members' collections overlap. The index counts it, so a page grows with the members and not their pairs.

use std::collections::BTreeMap;

use minijinja::{Value, context};

use super::percent;
use crate::query::{ANY_CATALOG, Facet, Request};
use crate::search::Searcher;
use crate::web::staff::StaffRequest;
use crate::web::{Answer, Failure};

/// Past this, a table of every pair is too wide to read.
const MOST_IN_MATRIX: usize = 12;
const MOST_OTHERS: usize = 25;
const MOST_SUBJECTS: usize = 25;

/// Values with their counts, the highest first.
type Counted = Vec<(String, u64)>;

fn filtered(filters: &[(Facet, &str)]) -> Request {
    let filters = filters.iter().map(|(facet, value)| (facet.clone(), (*value).to_owned())).collect();
    Request { filters, facet_limit: Request::MOST_FACET_VALUES, spelling: false, ..Request::default() }
}

fn counted(searcher: &Searcher, request: &Request, facet: Facet) -> Result<Counted, Failure> {
    let values = searcher.counts(request, &[facet])?.facets.into_iter().flat_map(|counts| counts.values);
    Ok(values.map(|it| (it.value, it.count)).collect())
}

fn count_of(counted: &Counted, value: &str) -> u64 {
    counted.iter().find(|known| known.0 == value).map_or(0, |known| known.1)
}

fn share(count: u64, whole: u64) -> Value {
    context! { count, percent => percent(count, whole) }
}

/// The catalogs that have any of one catalog's publications. A filter would be set aside while they are counted.
fn fellow_holders(searcher: &Searcher, id: &str) -> Result<Counted, Failure> {
    counted(searcher, &Request { q: format!("library:\"{id}\""), ..filtered(&[]) }, Facet::Library)
}

pub fn consortium_page(req: &StaffRequest) -> Answer {
    let searcher = req.union().searcher()?;
    let [members, alone, last] =
        [Facet::Library, Facet::SoleHolder, Facet::LastCopy].map(|it| counted(&searcher, &filtered(&[]), it));
    let (mut members, alone, last) = (members?, alone?, last?);
    members.sort_by_cached_key(|(id, _)| req.library_name(id).to_lowercase());
    let has_matrix = members.len() <= MOST_IN_MATRIX;
    let row = |(id, publications): &(String, u64)| -> Result<Value, Failure> {
        let holders = has_matrix.then(|| fellow_holders(&searcher, id)).transpose()?;
        let shared = holders.map(|holders| {
            let cell = |(other, _): &(String, u64)| {
                context! { id => other, ..share(count_of(&holders, other), *publications) }
            };
            members.iter().map(cell).collect::<Value>()
        });
        Ok(
            context! { id, publications, shared, last_copies => count_of(&last, id), unique => share(count_of(&alone, id), *publications) },
        )
    };
    let context = context! {
        rows => members.iter().map(row).collect::<Result<Value, _>>()?,
        has_matrix,
        breakdowns => breakdowns(req, &searcher, &[], ANY_CATALOG)?,
    };
    req.page("staff/curation/overlap.html", context)
}

pub fn member_page(req: &StaffRequest) -> Answer {
    let (id, searcher) = (req.catalog()?.id.as_str(), req.union().searcher()?);
    let holders = fellow_holders(&searcher, id)?;
    let publications = count_of(&holders, id);
    let others = holders.iter().filter(|(other, _)| other != id).take(MOST_OTHERS);
    let context = context! {
        catalog => id,
        publications,
        unique => share(searcher.count(&filtered(&[(Facet::SoleHolder, id)]))?, publications),
        last_copies => searcher.count(&filtered(&[(Facet::LastCopy, id)]))?,
        others => others.map(|(id, count)| context! { id, ..share(*count, publications) }).collect::<Value>(),
        breakdowns => breakdowns(req, &searcher, &[(Facet::Library, id)], id)?,
    };
    req.page("staff/curation/holdings.html", context)
}

/// For each class, decade and common subject within `scope`: its publications, and those that others hold too.
fn breakdowns(
    req: &StaffRequest,
    searcher: &Searcher,
    scope: &[(Facet, &str)],
    holder: &str,
) -> Result<Value, Failure> {
    let (all, alone) = (filtered(scope), filtered(&[(Facet::SoleHolder, holder)]));
    let row = |label: String, total: u64, alone: u64| context! { label, total, shared => share(total.saturating_sub(alone), total) };

    let (mut classes, rare) =
        (counted(searcher, &all, Facet::Class)?, counted(searcher, &alone, Facet::Class)?);
    classes.sort();
    let classes =
        classes.iter().map(|(class, total)| row(req.term("classes", class), *total, count_of(&rare, class)));

    let (decades, rare) = (by_decade(searcher, &all)?, by_decade(searcher, &alone)?);
    let decades = decades.iter().rev().map(|(start, total)| {
        row(format!("{start}–{}", start + 9), *total, rare.get(start).copied().unwrap_or(0))
    });

    let subjects = counted(searcher, &Request { facet_limit: MOST_SUBJECTS, ..all.clone() }, Facet::Subject)?;
    let subjects = subjects.into_iter().map(|(subject, total)| {
        let rare = searcher.count(&filtered(&[(Facet::SoleHolder, holder), (Facet::Subject, &subject)]))?;
        Ok(row(subject, total, rare))
    });
    Ok(Value::from(vec![
        context! { by => "subject", rows => subjects.collect::<Result<Value, Failure>>()? },
        context! { by => "class", rows => classes.collect::<Value>() },
        context! { by => "decade", rows => decades.collect::<Value>() },
    ]))
}

fn by_decade(searcher: &Searcher, request: &Request) -> Result<BTreeMap<i64, u64>, Failure> {
    let mut decades = BTreeMap::new();
    for counted in searcher.counts(request, &[])?.years {
        *decades.entry(i64::from(counted.year).div_euclid(10) * 10).or_default() += counted.count;
    }
    Ok(decades)
}

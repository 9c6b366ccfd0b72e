//! Search results as text.

use std::io::{self, Write};

use super::terminal::plain;
use crate::live;
use crate::model::{Publication, Record};
use crate::query::{Facet, Results};

pub fn print(out: &mut impl Write, results: &Results, offset: usize) -> io::Result<()> {
    if let Some(correction) = &results.correction {
        writeln!(
            out,
            "Nothing matches {:?}. Showing results for {:?}.",
            correction.typed, correction.corrected
        )?;
    }
    if let Some(spelling) = &results.did_you_mean {
        writeln!(out, "Did you mean {spelling:?}?")?;
    }
    if let Some(approximation) = &results.approximate {
        approximation.read_as.iter().try_for_each(|query| writeln!(out, "Also read as: {}", plain(query)))?;
        if approximation.near_matches || approximation.by_meaning {
            writeln!(out, "{} with every word; the others are near matches.", approximation.exact_total)?;
        }
    }
    for expansion in &results.expansions {
        writeln!(out, "For {:?}, also searched: {}.", expansion.term, plain(&expansion.also.join(", ")))?;
    }
    match results.total {
        0 => writeln!(out, "Nothing found.")?,
        1 => writeln!(out, "1 publication")?,
        total => writeln!(out, "{total} publications")?,
    }
    for (at, hit) in results.hits.iter().enumerate() {
        print_hit(out, &format!("{}.", offset + at + 1), hit)?;
        match results.notes.get(&hit.id) {
            Some(notes) if notes.by_meaning => writeln!(out, "     Found by meaning")?,
            Some(notes) if !notes.missing_words.is_empty() => {
                writeln!(out, "     Missing: {}", plain(&notes.missing_words.join(", ")))?
            }
            _ => {}
        }
    }
    Ok(())
}

pub fn print_hit(out: &mut impl Write, mark: &str, hit: &Publication) -> io::Result<()> {
    let title = if hit.merged.title.is_empty() { "[no title]" } else { &hit.merged.title };
    writeln!(out, "\n{mark:>4} {}\n     {}", plain(title), plain(&details(hit)))
}

fn details(hit: &Publication) -> String {
    const MOST_NAMES: usize = 3;
    let Record { contributors, year, format, .. } = &hit.merged;
    let names: Vec<&str> = contributors.iter().take(MOST_NAMES).map(|person| person.name.as_str()).collect();
    let mut libraries = Facet::Library.values(hit);
    libraries.sort_unstable();
    libraries.dedup();
    let year = year.map(|year| year.to_string()).unwrap_or_default();
    let id = if hit.id == live::UNHELD { String::new() } else { hit.id.to_string() };
    let parts = [names.join("; "), year, format.clone(), libraries.join(", "), id];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · ")
}

//! A publication as a list shows it, for the macros in `patron/hits.html`.

use minijinja::{Value, context};
use xxhash_rust::xxh3::xxh3_64;

use super::scope::url_of_value;
use crate::covers;
use crate::live::UNHELD;
use crate::model::{self, Contributor, Publication, Record};
use crate::query::{Facet, Fragment, Highlighter};
use crate::text::fold::fold;
use crate::text::languages;
use crate::web::RequestContext;
use crate::web::templates::escape;

const MOST_NAMES: usize = 3;
const MOST_LIBRARIES: usize = 4;
const TITLE_LENGTH: usize = 300;
const EXCERPT_LENGTH: usize = 200;
/// As many as home.css has colours.
pub const COVER_COLOURS: u64 = 7;

pub fn view(ctx: &RequestContext, publication: &Publication, highlighter: &Highlighter) -> Value {
    let record = &publication.merged;
    let marked = |text: &str| markup(&highlighter.mark(&shortened(text, TITLE_LENGTH)));
    // A name in its original script is shown only where it tells why the query found this.
    let is_shown = |it: &&Contributor| it.script_of.is_empty() || has_mark(&highlighter.mark(&it.name));
    let people: Vec<_> = record.contributors.iter().filter(is_shown).collect();
    let names = people.iter().take(MOST_NAMES).map(|person| {
        context! { name => marked(&person.name), href => url_of_value(ctx, &Facet::Contributor, &person.name) }
    });
    let libraries = libraries(ctx, publication);
    context! {
        id => publication.id.to_string(),
        href => ctx.url(&format!("/publications/{}", publication.id)),
        cover => cover(ctx, publication),
        title => marked(&record.title),
        title_language => title_language(ctx, record),
        other_title => other_title(record, highlighter).map(marked),
        names => names.collect::<Value>(),
        more_names => people.len().saturating_sub(MOST_NAMES),
        format => format_name(ctx, &record.format),
        year => record.year,
        edition => record.edition.as_str(),
        source => marked(if record.container.title.is_empty() { &record.publisher } else { &record.container.title }),
        carrier => distinctive_carrier(ctx, record),
        language => record.languages.first().map(|code| ctx.term("languages", code)),
        excerpt => excerpt(record, highlighter),
        libraries => libraries.iter().take(MOST_LIBRARIES).map(|name| ctx.library_name(name)).collect::<Value>(),
        more_libraries => libraries.len().saturating_sub(MOST_LIBRARIES),
        online => !Facet::Online.values(publication).is_empty(),
        available => availability(ctx, publication),
    }
}

/// Where a copy is on the shelf, as far as it matters to this patron.
fn availability(ctx: &RequestContext, publication: &Publication) -> Option<&'static str> {
    let places = Some(Facet::AvailableAt.values(publication)).filter(|places| !places.is_empty())?;
    Some(match ctx.my_library() {
        None => "anywhere",
        Some(mine) if places.iter().any(|place| *place == mine.id) => "here",
        Some(_) => "elsewhere",
    })
}

/// A type that has no finer formats is its own format.
pub fn format_name(ctx: &RequestContext, format: &str) -> String {
    let own = ctx.workspace.locales.text(&ctx.language, &format!("materials.{format}"), None);
    own.map_or_else(|| ctx.term("types", format), str::to_owned)
}

/// The carrier, where the format leaves it open: a thesis on microfilm, an audiobook on tape.
pub fn distinctive_carrier(ctx: &RequestContext, record: &Record) -> Option<String> {
    let is_open = record.format == record.kind || record.format == "audiobook";
    (is_open && !matches!(&*record.carrier, "" | "print" | "online"))
        .then(|| ctx.term("carriers", &record.carrier))
}

/// The catalogs that hold it, each once: the patron's own, then the others by the names that patrons see.
pub fn libraries<'a>(ctx: &RequestContext, publication: &'a Publication) -> Vec<&'a str> {
    let mut names = Vec::from_iter(publication.members.iter().map(|member| member.catalog.as_str()));
    names.sort_unstable();
    names.dedup();
    names.sort_by_cached_key(|catalog| (!ctx.is_my_library(catalog), fold(&ctx.library_name(catalog))));
    names
}

/// The title's first letter on a colour that the title picks, so that a book looks the same on every page.
/// A picture of the cover lies over it, where there may be one.
pub fn cover(ctx: &RequestContext, publication: &Publication) -> Value {
    let record = &publication.merged;
    let has_picture = publication.id != UNHELD && !covers::sources(&ctx.workspace, publication).is_empty();
    let title = ["The ", "A ", "An "].iter().find_map(|article| record.title.strip_prefix(article));
    let letter = title.unwrap_or(&record.title).chars().find(|letter| letter.is_alphanumeric());
    context! {
        letter => letter.and_then(|letter| letter.to_uppercase().next()),
        image => has_picture.then(|| ctx.url(&format!("/covers/{}", publication.id))),
        cloth => xxh3_64(record.title.as_bytes()) % COVER_COLOURS,
    }
}

/// A subject with dashes where cataloguers type two hyphens.
pub fn dashed(subject: &str) -> String {
    subject.replace(" -- ", " — ")
}

/// The language of a record's titles, where it is known and is not the page's. It picks the voice of a
/// screen reader and the forms of Chinese characters.
pub fn title_language(ctx: &RequestContext, record: &Record) -> Option<&'static str> {
    let [only] = record.languages.as_slice() else { return None };
    languages::tag(only).filter(|tag| ctx.language.split('-').next() != Some(tag))
}

pub fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()),
        None => text.to_owned(),
    }
}

/// The title in another script, or else a variant that shows why the query found this.
fn other_title<'a>(record: &'a Record, highlighter: &Highlighter) -> Option<&'a str> {
    let is_found = |title: &str| has_mark(&highlighter.mark(title));
    let titles = || record.other_titles.iter().map(String::as_str);
    let found = titles().find(|title| !is_found(&record.title) && is_found(title));
    found.or_else(|| titles().find(|title| is_in_latin_script(title) != is_in_latin_script(&record.title)))
}

pub fn is_in_latin_script(text: &str) -> bool {
    text.chars()
        .filter(|c| c.is_alphabetic())
        .all(|c| matches!(c, '\0'..='\u{36f}' | '\u{1e00}'..='\u{1eff}'))
}

/// The summary or, where only another field shows why the query found this, that field.
fn excerpt(record: &Record, highlighter: &Highlighter) -> Value {
    const EXPLAINING: [&str; 5] = ["contents", "performers", "credits", "related_titles", "notes"];
    let summary = highlighter.excerpt(&record.summary, EXCERPT_LENGTH);
    let shown =
        [&record.title].into_iter().chain(record.contributors.iter().take(MOST_NAMES).map(|it| &it.name));
    if highlighter.is_empty()
        || has_mark(&summary)
        || shown.into_iter().any(|it| has_mark(&highlighter.mark(it)))
    {
        return markup(&summary);
    }
    let entries = EXPLAINING.iter().filter_map(|key| record.declared.get(key)).flat_map(|it| it.items());
    let texts = entries.filter_map(|entry| match entry {
        model::Value::Tuple(parts) => {
            let worded =
                ["title", "names", "text"].into_iter().filter_map(|part| parts.get(part)?.texts().next());
            Some(worded.collect::<Vec<_>>().join(" / "))
        }
        text => text.texts().next().map(str::to_owned),
    });
    let texts = record.subjects.iter().map(|subject| dashed(subject)).chain(texts);
    let mut excerpts = texts.map(|text| highlighter.excerpt(&text, EXCERPT_LENGTH));
    markup(&excerpts.find(|fragments| has_mark(fragments)).unwrap_or(summary))
}

fn has_mark(fragments: &[Fragment]) -> bool {
    fragments.iter().any(|fragment| fragment.marked)
}

fn markup(fragments: &[Fragment]) -> Value {
    let pieces = fragments.iter().map(|Fragment { text, marked }| match marked {
        true => format!("<mark>{}</mark>", escape(text)),
        false => escape(text).into_owned(),
    });
    Value::from_safe_string(pieces.collect())
}

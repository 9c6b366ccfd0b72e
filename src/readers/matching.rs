//! Finds a reader's own references in the union: when they are imported, and again as books arrive.

use super::references::refer;
use super::{Result, write};
use crate::followers;
use crate::matching::same_publication;
use crate::model::{Publication, PublicationId, Record};
use crate::net::Stop;
use crate::query::{Field, Query, Request, Years};
use crate::search::{IndexError, Searcher};
use crate::store::Store;
use crate::store::readers::Item;
use crate::text::search::heading_key;
use crate::union::Union;

const CANDIDATES: usize = 20;
const ITEMS_A_COMMIT: usize = 100;

enum Found {
    Same(PublicationId),
    OtherEdition(PublicationId),
    Nothing,
}

/// The item with the publication that it describes, or else with another edition of it.
pub fn placed(store: &Store, searcher: &Searcher, item: Item) -> Result<Item> {
    let refer = |id| store.read(|tx| refer(tx, id));
    Ok(match find(searcher, &item.reference.description)? {
        Found::Same(id) => Item { reference: refer(id)?.unwrap_or(item.reference), edition: None, ..item },
        Found::OtherEdition(id) => Item { edition: refer(id)?.and_then(|it| it.anchor), ..item },
        Found::Nothing => Item { edition: None, ..item },
    })
}

pub fn is_behind(union: &Union) -> Result<bool> {
    Ok(union.store().read(|tx| Ok(!tx.unmatched_items(tx.latest_arrival()?, 1)?.is_empty()))?)
}

pub fn match_again(union: &Union, stop: &Stop) -> Result<()> {
    let store = union.store();
    // Read before the index catches up, so that the index has all that had arrived.
    let arrival = store.read(|tx| tx.latest_arrival())?;
    followers::catch_up_until(union, stop)?;
    while let items @ [_, ..] = &store.read(|tx| tx.unmatched_items(arrival, ITEMS_A_COMMIT))?[..]
        && !stop.is_cancelled()
    {
        let searcher = union.searcher()?;
        let items =
            items.iter().map(|item| placed(store, &searcher, item.clone())).collect::<Result<Vec<_>>>()?;
        write(store, |tx| Ok(items.iter().try_for_each(|item| tx.place_item(item, arrival))?))?;
    }
    Ok(())
}

/// By the main title and a surname.
pub fn is_same_work(a: &Record, b: &Record) -> bool {
    let title = |it: &Record| heading_key(it.title.split(':').next().unwrap_or_default());
    !title(a).is_empty() && title(a) == title(b) && shares_a_name(a, b)
}

pub fn shares_a_name(a: &Record, b: &Record) -> bool {
    let surnames = |it: &Record| {
        Vec::from_iter(
            it.contributors.iter().map(|it| heading_key(it.name.split(',').next().unwrap_or_default())),
        )
    };
    surnames(a).first().is_some_and(|name| surnames(b).contains(name))
}

/// Searches only propose. The rules that merge members' records decide.
fn find(searcher: &Searcher, entry: &Record) -> Result<Found> {
    let mut edition = None;
    let numbers = entry.identifiers.doi.iter().chain(&entry.identifiers.isbn).take(3);
    let title = Query::Words(Field::Title, entry.title.split(':').next().unwrap_or_default().to_owned());
    let surname = entry.contributors.first().and_then(|person| person.name.split(',').next());
    let by_author =
        surname.map(|name| Query::and([title.clone(), Query::Words(Field::Author, name.to_owned())]));
    let queries = numbers.map(|number| Query::Words(Field::Identifier, number.clone())).chain(by_author);
    let is_same =
        |hit: &Publication| hit.members.iter().any(|member| same_publication(entry, &member.record));
    for query in queries.chain([title]) {
        let (q, limit) = (query.to_string(), CANDIDATES);
        let request =
            Request { q, limit, facet_limit: 0, thesaurus: false, spelling: false, ..Request::default() };
        // A classic has more editions than a page has hits.
        let years = Years { from: entry.year, to: entry.year };
        for request in [request.clone(), Request { years, ..request }] {
            let results = match searcher.search(&request) {
                Err(IndexError::Refused(_)) => break,
                results => results?,
            };
            if let Some(hit) = results.hits.iter().find(|hit| is_same(hit)) {
                return Ok(Found::Same(hit.id));
            }
            edition = edition.or(results
                .hits
                .iter()
                .find(|hit| is_same_work(entry, &hit.merged))
                .map(|hit| hit.id));
            if results.total <= CANDIDATES as u64 {
                break;
            }
        }
    }
    Ok(edition.map_or(Found::Nothing, Found::OtherEdition))
}

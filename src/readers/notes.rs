//! Notes on a publication, with links to others.

use super::references::refer;
use super::{ReaderError, ReaderRefusal, Result, check_audience, limits, now, write};
use crate::accounts::User;
use crate::model::PublicationId;
use crate::store::readers::{Among, Audience, Note, Reference, Shareable, Window};
use crate::store::{Store, Transaction};

pub struct Draft<'a> {
    pub text: &'a str,
    pub audience: Audience,
    /// Ids of publications, or the addresses of their pages, with spaces or lines between them.
    pub links: &'a str,
}

pub fn own(tx: &Transaction, user: &User, key: i64) -> Result<Note> {
    let note = tx.notes(Some(user.key), Among::One(key), Window::ALL)?.pop();
    note.filter(|note| note.sharing.is_own).ok_or(ReaderError::NotFound)
}

pub fn add(store: &Store, user: &User, on: PublicationId, draft: &Draft) -> Result<()> {
    write(store, |tx| {
        let notes = tx.notes(Some(user.key), Among::Publication(on), Window::ALL)?;
        let text = limits::text(draft.text)?;
        // A form that was sent twice.
        let is_twin =
            |it: &Note| it.sharing.is_own && it.text == text && it.sharing.audience == draft.audience;
        if draft.links.trim().is_empty() && notes.iter().any(|it| is_twin(it) && it.references.len() == 1) {
            return Ok(());
        }
        limits::NOTES.allows(tx.count_shareable(Shareable::Note, user.key)? + 1)?;
        save(tx, user, None, vec![linked(tx, &on.to_string())?], draft)
    })
}

/// The note keeps its links, but for those at the `unlinked` positions, which count from 1.
pub fn change(store: &Store, user: &User, key: i64, draft: &Draft, unlinked: &[usize]) -> Result<()> {
    write(store, |tx| {
        let references = own(tx, user, key)?.references.into_iter().enumerate();
        let kept = references.filter(|(position, _)| *position == 0 || !unlinked.contains(position));
        save(tx, user, Some(key), kept.map(|(_, reference)| reference).collect(), draft)
    })
}

fn save(
    tx: &Transaction,
    user: &User,
    key: Option<i64>,
    mut references: Vec<Reference>,
    draft: &Draft,
) -> Result<()> {
    let text = Some(limits::text(draft.text)?).filter(|text| !text.is_empty()).ok_or(ReaderRefusal::Blank)?;
    check_audience(tx, user, draft.audience)?;
    let links: Vec<_> =
        draft.links.split([' ', ',', '\r', '\n', '\t']).filter(|link| !link.is_empty()).collect();
    limits::LINKS.allows((references.len() + links.len()).saturating_sub(1))?;
    for link in links {
        let reference = linked(tx, link)?;
        if references.iter().all(|known| known.anchor != reference.anchor) {
            references.push(reference);
        }
    }
    Ok(tx.save_note(user.key, key, (&text, &references), draft.audience, now())?)
}

fn linked(tx: &Transaction, link: &str) -> Result<Reference> {
    let reference = publication_id(link).map(|id| refer(tx, id)).transpose()?.flatten();
    Ok(reference
        .ok_or_else(|| ReaderRefusal::NoPublication(link.chars().take(limits::NAME_LENGTH.most).collect()))?)
}

fn publication_id(link: &str) -> Option<PublicationId> {
    let rest = link.rsplit_once("/publications/").map_or(link, |(_, rest)| rest);
    rest.split(['/', '?', '#']).next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_is_an_id_or_the_address_of_a_publication_page() {
        for link in ["p42", "https://example.org/union/publications/p42#notes", "/publications/p42/originals"]
        {
            assert_eq!(publication_id(link), Some(PublicationId(42)), "{link}");
        }
        for link in ["42", "https://example.org/p42", "/publications/"] {
            assert_eq!(publication_id(link), None, "{link}");
        }
    }
}

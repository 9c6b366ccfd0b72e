//! What collection reports count: who alone holds a publication, and where it is classed.

use crate::model::{Holding, Publication, Record, Value};

pub fn sole(publication: &Publication) -> Option<&str> {
    only(publication.members.iter().map(|member| member.catalog.as_str()))
}

/// The one catalog with anything on a shelf, if it has no second copy of any volume.
pub fn of_last_copy(publication: &Publication) -> Option<&str> {
    let mut copies = Vec::new();
    for member in publication.members.iter().filter(|member| member.record.is_physical()) {
        let listed = &member.record.holdings;
        let stated = listed.iter().filter(|copy| !is_online(copy)).map(|it| (&*it.volume, &*it.volumes_held));
        let volumes = stated.chain(listed.is_empty().then_some(("", [].as_slice())));
        copies.extend(volumes.map(|volume| (member.catalog.as_str(), volume)));
    }
    let catalog = only(copies.iter().map(|copy| copy.0))?;
    copies.sort_unstable();
    copies.windows(2).all(|pair| pair[0] != pair[1]).then_some(catalog)
}

/// Some systems want an item even for what is on no shelf.
fn is_online(copy: &Holding) -> bool {
    const NAMES: [&str; 3] = ["online", "internet", "electronic resource"];
    [&copy.location, &copy.call_number]
        .iter()
        .any(|text| NAMES.iter().any(|it| text.eq_ignore_ascii_case(it)))
}

fn only<'a>(mut catalogs: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    catalogs.next().filter(|first| catalogs.all(|other| other == *first))
}

/// By its Library of Congress and Dewey numbers, and by the call numbers that look like one.
pub fn main_classes(record: &Record) -> impl Iterator<Item = String> {
    let stated =
        record.declared.get("classification").into_iter().flat_map(Value::items).filter_map(|item| {
            let Value::Tuple(parts) = item else { return None };
            let text = |name| parts.get(name)?.texts().next();
            text("number").filter(|_| matches!(text("scheme"), Some("lcc" | "ddc")))
        });
    stated.chain(record.holdings.iter().map(|copy| copy.call_number.as_str())).filter_map(main_class)
}

fn main_class(number: &str) -> Option<String> {
    let bytes = number.as_bytes();
    let letters = bytes.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
    let digits = bytes[letters..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    // Shelf marks such as CD1234 and DVD 12 are no classes. A class number goes on with a point or a space.
    let next = bytes.get(letters + digits);
    match (letters, digits, char::from(*bytes.first()?)) {
        (0, 3, first) if matches!(next, None | Some(b'.' | b' ' | b'/')) => Some(format!("ddc_{first}00")),
        (1..=3, 1..=4, first) if matches!(next, Some(b'.' | b' ')) && !"IOWXY".contains(first) => {
            Some(format!("lcc_{first}"))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Member, PublicationId, WorkId};

    #[test]
    fn one_copy_of_each_volume_is_a_last_copy_and_an_online_item_is_none() {
        let holder = |copies: &[(&str, &str, &str)]| {
            let member = |&(catalog, location, volume): &(&str, &str, &str)| {
                let copy = Holding { location: location.into(), volume: volume.into(), ..Holding::default() };
                Member {
                    catalog: catalog.into(),
                    id: "1".into(),
                    record: Record { holdings: vec![copy], ..Record::default() },
                }
            };
            let (members, merged) = (copies.iter().map(member).collect(), Record::default());
            let publication = Publication {
                id: PublicationId(1),
                work: WorkId(1),
                merged,
                members,
                provenance: Vec::new(),
            };
            of_last_copy(&publication).map(str::to_owned)
        };
        assert_eq!(holder(&[("a", "Stacks", "1"), ("a", "Stacks", "2"), ("b", "ONLINE", "")]).unwrap(), "a");
        assert_eq!(holder(&[("a", "Stacks", "1"), ("a", "Annex", "1")]), None);
        assert_eq!(holder(&[("a", "Stacks", "1"), ("b", "Stacks", "2")]), None);
        assert_eq!(holder(&[("a", "Internet", "")]), None);
    }

    #[test]
    fn only_class_numbers_have_a_main_class() {
        let classes = ["QA76.73 .R87", "PR4034 .E5", "823/.7", "005 KLA"].map(|it| main_class(it).unwrap());
        assert_eq!(classes, ["lcc_Q", "lcc_P", "ddc_800", "ddc_000"]);
        for mark in ["", "FIC AUS", "DVD 12", "CD1234", "1987-12", "WB100 .A1", "八二三"] {
            assert_eq!(main_class(mark), None, "{mark}");
        }
    }
}

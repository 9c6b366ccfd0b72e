//! A MARC record in ISO 2709, as UTF-8.

use std::collections::BTreeMap;

use crate::model::Node;

const LEADER: usize = 24;
const DIRECTORY_ENTRY: usize = 12;
const LONGEST_FIELD: usize = 9_999;
const LONGEST_RECORD: usize = 99_999;
const SUBFIELD: char = '\u{1f}';
const FIELD_END: char = '\u{1e}';
const RECORD_END: char = '\u{1d}';

/// The record, and whether it is whole. A field that is too long goes on in another of its tag. A record
/// that is too long loses the last fields of whichever tag takes most room.
pub fn iso2709(record: Node) -> (String, bool) {
    let is_field = |field: &Node| field.name().len() == 3 && field.name().is_ascii();
    let fields = record.children().filter(is_field);
    let mut fields: Vec<_> =
        fields.flat_map(|field| pieces(field).into_iter().map(move |piece| (field.name(), piece))).collect();
    // MARC 21 wants the control fields first and by tag, and then the others by their first digit.
    fields.sort_by_key(|&(tag, _)| if tag.starts_with("00") { (false, tag) } else { (true, &tag[..1]) });
    let is_whole = make_fit(&mut fields);

    let (mut directory, mut data) = (String::new(), String::new());
    for (tag, field) in &fields {
        directory += &format!("{tag}{:04}{:05}", field.len(), data.len());
        data += field;
    }
    let base = LEADER + directory.len() + 1;
    let leader = record.child("leader").map(Node::text).filter(|leader| leader.is_ascii()).unwrap_or("");
    let (kind, rules) = (leader.get(5..9).unwrap_or("nam "), leader.get(17..20).unwrap_or("uu "));
    let length = base + data.len() + 1;
    (format!("{length:05}{kind}a22{base:05}{rules}4500{directory}{FIELD_END}{data}{RECORD_END}"), is_whole)
}

fn pieces(field: Node) -> Vec<String> {
    let code =
        |text: Option<&str>| text.and_then(|text| text.chars().next()).filter(char::is_ascii).unwrap_or(' ');
    if field.name().starts_with("00") {
        let text = field.text();
        return vec![format!("{}{FIELD_END}", &text[..text.floor_char_boundary(LONGEST_FIELD - 1)])];
    }
    let indicators = String::from_iter([code(field.attribute("ind1")), code(field.attribute("ind2"))]);
    let (mut pieces, mut piece) = (Vec::new(), indicators.clone());
    for subfield in field.children() {
        let mut rest = subfield.text();
        while !rest.is_empty() {
            // Beside the text stand two indicators, the subfield's mark and code, and the field's end.
            let (fitting, beyond) = rest.split_at(rest.floor_char_boundary(LONGEST_FIELD - 5));
            let text = fitting.rsplit_once(' ').filter(|(words, _)| !beyond.is_empty() && !words.is_empty());
            let text = text.map_or(fitting, |(words, _)| words);
            if piece.len() + text.len() + 3 > LONGEST_FIELD {
                pieces.push(std::mem::replace(&mut piece, indicators.clone()));
            }
            piece.extend([SUBFIELD, code(Some(subfield.name()))]);
            piece += text;
            rest = rest[text.len()..].trim_start();
        }
    }
    pieces.push(piece);
    pieces.iter_mut().for_each(|piece| piece.push(FIELD_END));
    pieces
}

/// Says whether they fitted as they were.
fn make_fit(fields: &mut Vec<(&str, String)>) -> bool {
    let room = |field: &str| DIRECTORY_ENTRY + field.len();
    let mut length = LEADER + 2 + fields.iter().map(|(_, field)| room(field)).sum::<usize>();
    if length <= LONGEST_RECORD {
        return true;
    }
    let mut tags: BTreeMap<&str, (usize, Vec<usize>)> = BTreeMap::new();
    for (at, (tag, field)) in fields.iter().enumerate() {
        let (taken, places) = tags.entry(tag).or_default();
        *taken += room(field);
        places.push(at);
    }
    while length > LONGEST_RECORD
        && let Some((taken, places)) = tags.values_mut().max_by_key(|(taken, _)| *taken)
        && let Some(at) = places.pop()
    {
        let freed = room(&std::mem::take(&mut fields[at].1));
        *taken -= freed;
        length -= freed;
    }
    fields.retain(|(_, field)| !field.is_empty());
    false
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::TreeBuilder;

    #[test]
    fn the_directory_is_in_marcs_order_whatever_the_order_of_the_rules() {
        let mut record = TreeBuilder::new("record", "");
        for tag in ["008", "020", "650", "600", "245", "003"] {
            record.leaf(tag, "x");
        }
        let (written, _) = iso2709(record.finish().root());
        let tags: Vec<_> = (0..6).map(|n| &written[LEADER + n * DIRECTORY_ENTRY..][..3]).collect();
        assert_eq!(tags, ["003", "008", "020", "245", "650", "600"]);
    }
}

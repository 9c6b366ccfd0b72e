//! Keeps off the screen the keys that a catalog's file may hold: header values, and parameters or form
//! boxes that are named like a key.

use std::collections::HashMap;
use std::sync::LazyLock;

use regex::Regex;
use toml_edit::{DocumentMut, Item, Value};

use crate::model::{Mistake, Mistakes, SourceFile};
use crate::text::secrets::{HIDDEN, KEY_NAME, redact};
use crate::workspace::edit;

static BOX: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(&format!(r"(?i)^webpac\.search\.form\.(?:{KEY_NAME})$")).expect("a fixed pattern")
});

pub fn hide(file: &SourceFile) -> Result<SourceFile, Mistakes> {
    let Ok(mut document) = edit::document(file) else {
        let mut words = file.text.split(|c: char| !c.is_alphanumeric() && c != '_');
        if words.any(|word| matches!(word, "headers" | "form")) || redact(&file.text) != file.text {
            let message = "is not valid TOML, so the keys that it may hold cannot be hidden";
            return Err(Mistake::in_file(&file.name, message).hint("fix it on the server").into());
        }
        return Ok(file.clone());
    };
    rewrite(&mut document, &mut |place, text| Some(hidden(place, text)).filter(|shown| shown != text));
    Ok(SourceFile::new(&file.name, document.to_string()))
}

/// Puts the secrets of `stored` back where they still stand as they were shown. Were they to follow their
/// mark anywhere, it could be moved to a place that is displayed, or to another host.
pub fn restore(typed: &SourceFile, stored: &SourceFile) -> Result<SourceFile, Mistakes> {
    let known: HashMap<_, _> = secrets(&stored.text)
        .into_iter()
        .map(|(place, text)| ((place.clone(), hidden(&place, &text)), text))
        .collect();
    let (mut document, mut stray) = (edit::document(typed)?, None);
    rewrite(&mut document, &mut |place, text| {
        let secret = known.get(&(place.to_owned(), text.to_owned())).cloned();
        if secret.is_none() && text.contains(HIDDEN) {
            stray = Some(typed.mistake_at(text, "a hidden value cannot be moved or changed in part"));
        }
        secret
    });
    match stray {
        Some(mistake) => Err(mistake.hint("type the whole value again, with its key").into()),
        None => Ok(edit::with_line_ends_of(typed, &document.to_string())),
    }
}

pub(super) fn are_in(file: &SourceFile) -> bool {
    !secrets(&file.text).is_empty()
}

fn hidden(place: &str, text: &str) -> String {
    let is_secret = place.starts_with("http.headers.") || (BOX.is_match(place) && !text.contains('{'));
    if is_secret && !text.is_empty() { HIDDEN.to_owned() } else { redact(text) }
}

/// Each text that holds a secret, with its place.
fn secrets(file: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    rewrite(&mut file.parse().unwrap_or_default(), &mut |place, text| {
        found.extend((hidden(place, text) != text).then(|| (place.to_owned(), text.to_owned())));
        None
    });
    found
}

type Rewrite<'a> = &'a mut dyn FnMut(&str, &str) -> Option<String>;

/// Offers each text with its place, such as `http.headers.Accept`. The parser limits the depth.
fn rewrite(document: &mut DocumentMut, change: Rewrite) {
    document.iter_mut().for_each(|(key, item)| rewrite_item(key.get(), item, change));
}

fn rewrite_item(place: &str, item: &mut Item, change: Rewrite) {
    if let Some(table) = item.as_table_like_mut() {
        table
            .iter_mut()
            .for_each(|(key, item)| rewrite_item(&format!("{place}.{}", key.get()), item, change));
    } else if let Some(values) = item.as_array_mut() {
        values.iter_mut().for_each(|value| rewrite_value(place, value, change));
    } else if let Some(value) = item.as_value_mut() {
        rewrite_value(place, value, change);
    }
}

fn rewrite_value(place: &str, value: &mut Value, change: Rewrite) {
    if let Some(text) = value.as_str().and_then(|text| change(place, text)) {
        let decor = value.decor().clone();
        *value = text.into();
        *value.decor_mut() = decor;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STORED: &str = "name = \"A\"\n[sru]\nurl = \"https://a.example/?wskey=one&x=1\" # theirs\n\
        [http]\nheaders = { X-Api-Key = \"two\" }\n";

    #[test]
    fn secrets_are_hidden_and_come_back_only_where_they_stood() {
        let stored = SourceFile::new("catalogs/a.toml", STORED);
        let shown = hide(&stored).unwrap();
        assert_eq!(shown.text, STORED.replace("one", HIDDEN).replace("two", HIDDEN));
        assert_eq!(restore(&shown, &stored).unwrap(), stored);
        for (old, new) in [("\"A\"", "\"(hidden)\""), ("a.example", "b.example")] {
            let typed = SourceFile::new(&stored.name, shown.text.replace(old, new));
            assert!(restore(&typed, &stored).is_err(), "{new}");
        }
        assert!(hide(&SourceFile::new(&stored.name, format!("{STORED}?"))).is_err());
    }
}

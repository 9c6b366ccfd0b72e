//! Tells a page that reports an empty search from one that a structure cannot read.

use std::sync::LazyLock;

use regex::Regex;

use super::page::{Page, one_line};

/// Whether the page says that nothing was found, in the structure's words or else in usual ones.
pub fn is_said(page: &Page, markers: &[String], records_found: usize) -> bool {
    let text = page.text(&page.whole().text);
    let is_shown = |found: regex::Match| !page[page.holder(&found.range())].is_hidden;
    if markers.is_empty() {
        return records_found == 0 && USUAL_WORDS.find_iter(text).any(is_shown);
    }
    let is_there = |marker: &String| {
        let pattern = format!("(?i){}", regex::escape(&one_line(marker)).replace(' ', r"\s"));
        Regex::new(&pattern).is_ok_and(|marker| marker.find_iter(text).any(is_shown))
    };
    // The row that says so may itself have been read as a record.
    records_found <= 1 && markers.iter().any(is_there)
}

/// Only near the start of a short line, so that a help text or a book's title is seldom taken for them.
static USUAL_WORDS: LazyLock<Regex> = LazyLock::new(|| {
    let words = [
        r"(?:no|0|zero) (?:matching )?(?:results?|hits|matches|records?|entries|titles) (?:were |was )?found",
        r"(?:no|0) (?:results|hits|matches)(?:[.!]|$)",
        r"(?:found|returned) (?:no|0) (?:results|hits|matches|records)",
        r"did not match any",
        r"nothing (?:was )?found",
        r"(?:keine|0) (?:treffer|ergebnisse)",
        r"suche .{0,60}erfolglos",
        r"aucun résultat",
        r"no se (?:han )?encontra\w+ (?:resultados|registros)",
        r"nessun risultato",
        r"geen resultaten",
    ];
    let chinese_and_japanese = "查無|查无|沒有找到|没有找到|見つかりませんでした";
    Regex::new(&format!(
        r"(?im)^(?:(?:.{{0,80}} )?(?:{})|.{{0,40}}(?:{chinese_and_japanese})).{{0,80}}$",
        words.join("|")
    ))
    .expect("the pattern is valid")
});

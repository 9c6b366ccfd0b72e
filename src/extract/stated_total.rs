//! Reads how many hits a list says that it has.

use std::sync::LazyLock;

use regex::Regex;

use super::page::{Page, Span, overlap};

const NUMBER: &str = r"(\d{1,3}(?:[,.' ]\d{3})+|\d+)";

/// The surest first. A plain "titles" or "records" may count the whole catalog, and "page 1 of 5" counts pages.
static WORDINGS: LazyLock<[Regex; 3]> = LazyLock::new(|| {
    let of = "of|out of|von|aus|sur|de|di|van|av|af|z|из|/";
    let found = "results?|hits|matches|treffer|ergebnisse|suchergebnisse|résultats|resultados|risultati|resultaten|träffar|treff|wyników|\
                 (?:records|titles|items|entries) (?:were )?found|titel gefunden|notices trouvées|registros encontrados";
    let finding = "found|results|hits|treffer|trefferanzahl|gefunden|résultats|resultados|risultati|найдено";
    [
        format!(r"(?i)(?:^|[^\d.\-])\d+ ?(?:[-–]|to|bis|à|a|t/m) ?\d+\)? ?(?:{of}) (?:insgesamt |total |un total de )?{NUMBER}"),
        format!(r"(?i)(?:^|[^\d\-–.,/]){NUMBER} (?:{found})\b|(?:共|全|총|該当件数[:：は]?) ?{NUMBER} ?(?:筆|条|件|건)"),
        format!(r"(?i)\b(?:{finding})(?::| \() ?{NUMBER}\)?(?:$|\n)"),
    ]
    .map(|pattern| Regex::new(&pattern).expect("the pattern is valid"))
});

/// Words beside a number that make it a guess, a limit or a page's size.
static NO_TOTAL: LazyLock<Regex> = LazyLock::new(|| {
    let words = "about|approx|circa|ca\\.|etwa|ungefähr|environ|per page|a page|pro seite|par page|por página|per pagina|next|nächste|max";
    Regex::new(&format!("(?i)\\b(?:{words})")).expect("the pattern is valid")
});

pub fn number(text: &str) -> Option<u64> {
    text.chars().filter(char::is_ascii_digit).collect::<String>().parse().ok()
}

/// The first count in usual words that stands outside the records, and is at least their number.
pub fn find(page: &Page, records: &[Span]) -> Option<u64> {
    let text = page.text(&page.whole().text);
    let total = |found: regex::Captures| {
        let (whole, digits) = (found.get(0)?.range(), found.iter().skip(1).flatten().next()?);
        let line = page.line_around(&digits.range());
        let beside = text.floor_char_boundary(whole.start.saturating_sub(14).max(line.start))
            ..text.ceil_char_boundary((whole.end + 12).min(line.end));
        let mut around = page.lineage(page.holder(&digits.range()));
        // A link with a count leads to another list.
        let is_own = !around.any(|id| page[id].is_hidden || page[id].tag == "a")
            && !records.iter().any(|it| overlap(it, &digits.range()));
        number(digits.as_str())
            .filter(|&total| is_own && total >= records.len() as u64 && !NO_TOTAL.is_match(&text[beside]))
    };
    WORDINGS.iter().find_map(|wording| wording.captures_iter(text).find_map(total))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_is_told_from_a_page_size_a_page_count_and_a_guess() {
        for (html, total) in [
            ("<p>10 results per page<p>Showing 1 - 10 of 1,234", Some(1234)),
            ("<p>Treffer 11 bis 20 von 2.045", Some(2045)),
            ("<p><a href=x>99 hits</a> elsewhere<p><b>45</b> results found", Some(45)),
            ("<p>全 120 件", Some(120)),
            ("<p>Page 1 of 5. Search 80,000 titles", None),
            ("<p>About 4,000 results", None),
        ] {
            assert_eq!(find(&Page::parse(html.as_bytes(), Some("utf-8")).unwrap(), &[]), total, "{html}");
        }
    }
}

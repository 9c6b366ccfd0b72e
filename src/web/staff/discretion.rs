//! Keeps off the pages the secrets that someone has written into a file.

use minijinja::{Value, context};

use crate::model::Mistake;
use crate::workspace::SETTINGS_FILE;

/// Catalogs and settings hold headers and webhooks, so their lines are named and never quoted.
pub fn mistake(mistake: &Mistake) -> Value {
    let may_hold_secrets = mistake.file == SETTINGS_FILE || mistake.file.starts_with("catalogs/");
    let line = mistake.excerpt.as_ref().map(|excerpt| excerpt.text.as_str());
    context! {
        file => mistake.file.as_str(),
        line => mistake.excerpt.as_ref().map(|excerpt| excerpt.line),
        excerpt => line.filter(|_| !may_hold_secrets),
        message => match line.filter(|_| may_hold_secrets) {
            Some(line) => without_quotations(&mistake.message, line),
            None => mistake.message.clone(),
        },
        hint => mistake.hint.as_deref(),
    }
}

fn without_quotations(message: &str, line: &str) -> String {
    let pieces = message.split('"').enumerate();
    let pieces =
        pieces.map(|(place, piece)| if place % 2 == 1 && line.contains(piece) { "…" } else { piece });
    pieces.collect::<Vec<_>>().join("\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_loses_what_it_quotes_from_the_line_and_keeps_its_examples() {
        let message = r#""hooks/T0K3N" is not an address such as "https://example.org""#;
        let shown = without_quotations(message, r#"webhook = "hooks/T0K3N""#);
        assert_eq!(shown, r#""…" is not an address such as "https://example.org""#);
    }
}

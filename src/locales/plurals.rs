//! Which form of a text a number takes in a language, by the Unicode CLDR's plural rules.

use intl_pluralrules::{PluralCategory, PluralRuleType, PluralRules};
use unic_langid::LanguageIdentifier;

pub(super) const FORMS: [&str; 6] = ["zero", "one", "two", "few", "many", "other"];

/// One of [`FORMS`]. A language without known rules has only `other`.
pub(super) fn form(language: &str, count: i64) -> &'static str {
    // Rules are listed by language, and by region only where they differ, as for pt-PT.
    let rules = [language, super::primary(language)].into_iter().find_map(|tag| {
        PluralRules::create(tag.parse::<LanguageIdentifier>().ok()?, PluralRuleType::CARDINAL).ok()
    });
    match rules.and_then(|rules| rules.select(count.unsigned_abs()).ok()) {
        Some(PluralCategory::ZERO) => "zero",
        Some(PluralCategory::ONE) => "one",
        Some(PluralCategory::TWO) => "two",
        Some(PluralCategory::FEW) => "few",
        Some(PluralCategory::MANY) => "many",
        Some(PluralCategory::OTHER) | None => "other",
    }
}

/// The key without its plural form.
pub(super) fn stem(key: &str) -> &str {
    key.rsplit_once('.').filter(|(_, last)| FORMS.contains(last)).map_or(key, |(stem, _)| stem)
}

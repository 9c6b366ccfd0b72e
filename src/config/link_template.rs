//! An address with places for a record's values, such as `https://opac.example/record/{id}`.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use url::Url;

use crate::model::did_you_mean;

pub const PLACEHOLDERS: [&str; 17] = [
    "id",
    "number",
    "title",
    "author",
    "year",
    "publisher",
    "place",
    "edition",
    "isbn",
    "issn",
    "doi",
    "oclc",
    "journal",
    "volume",
    "issue",
    "pages",
    "call_number",
];
const LONGEST: usize = 2000;
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct LinkTemplate(String);

impl TryFrom<String> for LinkTemplate {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (start, names) = (text.split('{').next().unwrap_or_default(), text.split('{').skip(1));
        // With the host complete before the first place, no record can change where the link leads.
        let has_host = !text.contains('{') || start.splitn(4, ['/', '?']).count() == 4;
        if text.len() > LONGEST
            || !has_host
            || !Url::parse(start).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
        {
            return Err(format!("\"{text}\" is not a link such as \"https://opac.example/record/{{id}}\""));
        }
        for name in names.map(|rest| rest.split_once('}').map_or(rest, |(name, _)| name)) {
            if !PLACEHOLDERS.contains(&name) || !text.contains(&format!("{{{name}}}")) {
                return Err(format!(
                    "a link has no place called {{{name}}}; {}",
                    did_you_mean(name, PLACEHOLDERS)
                ));
            }
        }
        Ok(Self(text))
    }
}

impl LinkTemplate {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn places(&self) -> impl Iterator<Item = &str> {
        self.0.split('{').skip(1).filter_map(|part| Some(part.split_once('}')?.0))
    }

    pub fn fill(&self, value: impl Fn(&str) -> String) -> Option<Url> {
        let mut parts = self.0.split('{');
        let mut address = parts.next()?.to_owned();
        for (name, rest) in parts.filter_map(|part| part.split_once('}')) {
            address.extend(utf8_percent_encode(&value(name), RESERVED));
            address += rest;
        }
        address.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_stays_inside_its_place() {
        let template = LinkTemplate::try_from("https://a.example/r/{id}?t={title}".to_owned()).unwrap();
        let filled = template.fill(|_| "a/b &c=#{id}".to_owned()).unwrap();
        assert_eq!(
            filled.as_str(),
            "https://a.example/r/a%2Fb%20%26c%3D%23%7Bid%7D?t=a%2Fb%20%26c%3D%23%7Bid%7D"
        );
    }

    #[test]
    fn a_link_has_a_fixed_host_and_known_places() {
        for text in [
            "https://{id}/",
            "https://a.example{id}",
            "javascript:{id}",
            "https://a.example/{titel}",
            "https://a.example/{id",
        ] {
            assert!(LinkTemplate::try_from(text.to_owned()).is_err(), "{text}");
        }
    }
}

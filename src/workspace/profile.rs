//! The `[library]` table of a catalog file: what patrons need to know of a member, and how they get its books.

use std::collections::BTreeMap;

use serde::Deserialize;
use url::Url;

use crate::config::link_template::LinkTemplate;
use crate::config::table::Table;
use crate::config::values::some_web_address;
use crate::model::{Mistake, SourceFile};

const LONGEST_TEXT: usize = 2000;
const MOST_NAMES: usize = 5000;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    pub address: String,
    pub hours: String,
    pub contact: String,
    pub lending: String,
    #[serde(deserialize_with = "some_web_address")]
    pub website: Option<Url>,
    /// The name of an image in the folder `site`.
    pub logo: Option<String>,
    /// Any page of the member's own catalog, from which the next two are guessed.
    #[serde(deserialize_with = "some_web_address")]
    pub opac: Option<Url>,
    pub record_link: Option<LinkTemplate>,
    pub hold_link: Option<LinkTemplate>,
    #[serde(deserialize_with = "some_web_address")]
    pub openurl: Option<Url>,
    pub request_link: Option<LinkTemplate>,
    pub request_email: Option<String>,
    /// What stands before the address of a licensed resource.
    #[serde(deserialize_with = "some_web_address")]
    pub proxy: Option<Url>,
    /// Who may follow the links of its records, where a record does not say.
    pub links: Option<LinkAccess>,
    /// Names by code.
    pub branches: BTreeMap<String, String>,
    pub locations: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum LinkAccess {
    Open,
    Licensed,
}

impl Profile {
    pub(super) fn mistakes(&self, file: &SourceFile) -> Vec<Mistake> {
        let mut table = Table::new(file, "library");
        let texts = [
            ("address", &self.address),
            ("hours", &self.hours),
            ("contact", &self.contact),
            ("lending", &self.lending),
        ];
        for (key, _) in texts.iter().filter(|(_, text)| text.chars().count() > LONGEST_TEXT) {
            table.report(
                key,
                format!("this is longer than {LONGEST_TEXT} characters"),
                "shorten it, and give a `website`",
            );
        }
        for (key, names) in [("branches", &self.branches), ("locations", &self.locations)] {
            if names.len() > MOST_NAMES {
                table.report(
                    key,
                    format!("there are more than {MOST_NAMES} names"),
                    "name only the codes in use",
                );
            }
        }
        if let Some(address) = self.request_email.as_ref().filter(|it| it.parse::<lettre::Address>().is_err())
        {
            table.report(
                "request_email",
                format!("\"{address}\" is not an e-mail address"),
                "write it as \"loans@example.org\"",
            );
        }
        table.mistakes
    }

    pub fn branch_name<'a>(&'a self, code: &'a str) -> &'a str {
        name_of(&self.branches, code).unwrap_or(code)
    }

    /// A copy's location is its branch and the place in it, parted by commas.
    pub fn location_name(&self, location: &str) -> String {
        let name = |code| name_of(&self.locations, code).or_else(|| name_of(&self.branches, code));
        match name(location) {
            Some(whole) => whole.to_owned(),
            None => {
                let parts = location.split(", ").enumerate();
                let branch = |place, code| name_of(&self.branches, code).filter(|_| place == 0);
                Vec::from_iter(parts.map(|(place, code)| branch(place, code).or(name(code)).unwrap_or(code)))
                    .join(", ")
            }
        }
    }
}

fn name_of<'a>(names: &'a BTreeMap<String, String>, code: &str) -> Option<&'a str> {
    let in_any_case =
        || names.iter().find(|(known, _)| known.eq_ignore_ascii_case(code)).map(|(_, name)| name);
    names.get(code).or_else(in_any_case).map(String::as_str)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_that_is_both_a_branch_and_a_place_is_named_by_where_it_stands() {
        let profile: Profile = toml::from_str(
            "branches.MAIN = 'Central'\nlocations = { MAIN = 'Main hall', REF = 'Reference' }",
        )
        .unwrap();
        assert_eq!(profile.location_name("MAIN, MAIN"), "Central, Main hall");
        assert_eq!(profile.location_name("main, ref, Shelf 2"), "Central, Reference, Shelf 2");
    }
}

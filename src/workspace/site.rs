//! The `[site]` table of `sheaf.toml`: how the catalog presents itself.

use std::fmt;

use serde::Deserialize;
use url::Url;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Site {
    pub name: String,
    /// A sentence for the home page.
    pub description: String,
    /// An image file in the workspace.
    pub logo: Option<String>,
    #[serde(alias = "color")]
    pub colour: Colour,
    pub address: Address,
    /// For patrons whose browser asks for no language that the catalog has.
    pub language: String,
    /// Added to the head of every page.
    pub menu: Vec<MenuLink>,
    /// A text for the foot of every page.
    pub footer: String,
    pub footer_links: Vec<MenuLink>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(deny_unknown_fields)]
pub struct MenuLink {
    pub label: String,
    /// A whole address, or a path of this site.
    #[serde(deserialize_with = "link")]
    pub url: String,
}

fn link<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let text = String::deserialize(deserializer)?;
    let is_path = text.strip_prefix('/').is_some_and(|rest| !rest.starts_with(['/', '\\']));
    if is_path
        || Url::parse(&text).is_ok_and(|url| matches!(url.scheme(), "http" | "https" | "mailto" | "tel"))
    {
        return Ok(text);
    }
    Err(serde::de::Error::custom(format!(
        "\"{text}\" is not a link such as \"https://example.org/help\" or \"/lists\""
    )))
}

impl Default for Site {
    fn default() -> Self {
        Self {
            name: "Sheaf".to_owned(),
            description: String::new(),
            logo: None,
            colour: Colour([0x1f, 0x5c, 0x57]),
            address: Address::default(),
            language: "en".to_owned(),
            menu: Vec::new(),
            footer: String::new(),
            footer_links: Vec::new(),
        }
    }
}

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Colour(pub [u8; 3]);

impl TryFrom<String> for Colour {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let digits = text.strip_prefix('#').unwrap_or_default();
        let digits: String =
            if digits.len() == 3 { digits.chars().flat_map(|c| [c, c]).collect() } else { digits.to_owned() };
        let mut channels = [0; 3];
        hex::decode_to_slice(digits, &mut channels)
            .map_err(|_| format!("`{text}` is not a colour; write it like \"#1f5c57\""))?;
        Ok(Self(channels))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", hex::encode(self.0))
    }
}

/// Where patrons reach the catalog: a whole address, or only its path.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Address {
    /// Such as `https://library.example.org`.
    pub origin: Option<String>,
    /// Empty, or such as `/catalog`: never with a slash at its end.
    pub prefix: String,
}

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let wrong = || {
            format!(
                "`{text}` is not the catalog's public address; write it like \
                 \"https://library.example.org/catalog\", or only the path, like \"/catalog\""
            )
        };
        let (origin, path) = match Url::parse(&text) {
            Ok(url) => {
                let plain = url.query().is_none() && url.fragment().is_none() && url.username().is_empty();
                if !plain || !matches!(url.scheme(), "http" | "https") {
                    return Err(wrong());
                }
                (Some(url.origin().ascii_serialization()), url.path().to_owned())
            }
            Err(_) if text.starts_with('/') => (None, text.clone()),
            Err(_) => return Err(wrong()),
        };
        // The prefix goes as it is into links, headers and cookies.
        let is_plain = |segment: &str| {
            !matches!(segment, "" | "." | "..")
                && segment.chars().all(|c| c.is_ascii_alphanumeric() || "-._~%".contains(c))
        };
        let prefix = path.trim_end_matches('/');
        if !prefix.split('/').skip(1).all(is_plain) {
            return Err(wrong());
        }
        Ok(Self { origin, prefix: prefix.to_owned() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(text: &str) -> Result<(Option<String>, String), String> {
        Address::try_from(text.to_owned()).map(|address| (address.origin, address.prefix))
    }

    #[test]
    fn an_address_is_split_into_origin_and_prefix() {
        let origin = Some("https://example.org".to_owned());
        assert_eq!(address("https://example.org/union/"), Ok((origin.clone(), "/union".to_owned())));
        assert_eq!(address("https://example.org"), Ok((origin, String::new())));
        assert_eq!(address("/a/b"), Ok((None, "/a/b".to_owned())));
    }

    #[test]
    fn an_address_that_links_could_not_start_with_is_refused() {
        for text in ["example.org", "//example.org", "ftp://example.org", "/a;b", "/a/../b", "http://a/?b"] {
            assert!(address(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_colour_has_three_or_six_digits() {
        assert_eq!(Colour::try_from("#a0F".to_owned()), Ok(Colour([0xaa, 0x00, 0xff])));
        assert_eq!(Colour::try_from("#1f5c57".to_owned()).unwrap().to_string(), "#1f5c57");
        assert!(Colour::try_from("red".to_owned()).is_err());
    }
}

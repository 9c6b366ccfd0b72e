//! The `[site]` table of `sheaf.toml`: how the catalog presents itself.

use std::fmt;
use std::io::Read;
use std::path::{Component, Path};

use serde::Deserialize;
use url::Url;

use crate::model::Mistake;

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

/// The image that `site.logo` names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logo {
    pub media_type: &'static str,
    pub bytes: Vec<u8>,
}

impl Logo {
    const MOST_BYTES: u64 = 1 << 20;

    pub fn load(root: &Path, site: &Site) -> Result<Option<Self>, Mistake> {
        let Some(name) = &site.logo else { return Ok(None) };
        let mistake = |what: &str| Mistake::in_file("sheaf.toml", format!("the logo `{name}` {what}"));
        let path = Path::new(name);
        if !path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
            return Err(mistake("is outside the workspace")
                .hint("put the image beside sheaf.toml and give only its name"));
        }
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let media_type = match extension.as_str() {
            "svg" => "image/svg+xml",
            "png" => "image/png",
            "jpg" | "jpeg" => "image/jpeg",
            "gif" => "image/gif",
            "webp" => "image/webp",
            _ => return Err(mistake("is not an image").hint("use an .svg, .png, .jpg, .gif or .webp file")),
        };
        let mut bytes = Vec::new();
        std::fs::File::open(root.join(path))
            .and_then(|file| file.take(Self::MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                mistake(&format!("cannot be read: {error}")).hint("its path starts at the workspace's folder")
            })?;
        if bytes.len() as u64 > Self::MOST_BYTES {
            return Err(
                mistake("is larger than 1 MB").hint("save a smaller copy: it is shown 40 pixels high")
            );
        }
        Ok(Some(Self { media_type, bytes }))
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

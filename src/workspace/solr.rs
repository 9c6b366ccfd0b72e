//! The `[solr]` table of `sheaf.toml`.

use std::num::NonZeroU16;
use std::path::PathBuf;
use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use url::Url;

use crate::config::values::{duration, texts};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SolrSettings {
    /// Of each node, without a slash at its end.
    #[serde(deserialize_with = "nodes")]
    pub url: Vec<Url>,
    /// The name of the alias that searches go to.
    #[serde(default = "usual_collection", deserialize_with = "collection")]
    pub collection: String,
    #[serde(default = "one")]
    pub shards: NonZeroU16,
    /// How many copies each shard has in all.
    #[serde(default = "one")]
    pub replicas: NonZeroU16,
    pub username: Option<String>,
    pub password_env: Option<String>,
    /// Certificates in PEM form, trusted beside the system's.
    pub ca_file: Option<PathBuf>,
    /// How long a search waits for one node.
    #[serde(default = "usual_timeout", deserialize_with = "duration")]
    pub timeout: Duration,
}

fn usual_collection() -> String {
    "sheaf".to_owned()
}

fn one() -> NonZeroU16 {
    NonZeroU16::MIN
}

fn usual_timeout() -> Duration {
    Duration::from_secs(10)
}

fn nodes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Url>, D::Error> {
    let node = |text: &String| match Url::parse(text) {
        Ok(url) if url.password().is_some() || !url.username().is_empty() => {
            Err(Error::custom("an address must not hold a password; use `username` and `password_env`"))
        }
        Ok(mut url)
            if matches!(url.scheme(), "http" | "https") && url.query().or(url.fragment()).is_none() =>
        {
            let path = Some(url.path().trim_end_matches('/'))
                .filter(|it| !it.is_empty())
                .unwrap_or("/solr")
                .to_owned();
            url.set_path(&path);
            Ok(url)
        }
        _ => Err(Error::custom(format!(
            "\"{text}\" is not an address such as \"https://solr.example.org:8983/solr\""
        ))),
    };
    match texts(deserializer)?.as_slice() {
        [] => Err(Error::custom("give the address of at least one of Solr's nodes")),
        texts => texts.iter().map(node).collect(),
    }
}

fn collection<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let is_name = |name: &String| {
        name.len() <= 100
            && name.starts_with(|first: char| first.is_ascii_alphanumeric())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    let name = Some(String::deserialize(deserializer)?).filter(is_name);
    name.ok_or_else(|| {
        Error::custom("a collection's name is up to 100 letters, digits, `-` and `_`, such as \"sheaf\"")
    })
}

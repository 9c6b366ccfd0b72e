//! The `[sign_on]` table of `sheaf.toml`: an OpenID Connect provider, and what its claims mean.

use std::collections::BTreeMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use url::Url;

use crate::config::values::texts;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SignOn {
    /// Exactly as the provider writes it.
    #[serde(deserialize_with = "issuer")]
    pub issuer: String,
    pub client_id: String,
    /// Absent for a public client.
    pub client_secret_env: Option<String>,
    /// What the sign-in page calls the provider.
    pub name: Option<String>,
    #[serde(default = "usual_scopes", deserialize_with = "texts")]
    pub scopes: Vec<String>,
    /// A dot in a claim's name leads into an object, as in `realm_access.roles`.
    #[serde(default = "usual_name_claim")]
    pub name_claim: String,
    #[serde(default = "usual_roles_claim")]
    pub roles_claim: String,
    pub library_claim: Option<String>,
    /// The values of the roles' claim that make an administrator.
    #[serde(default, deserialize_with = "texts")]
    pub administrators: Vec<String>,
    /// For each value of the roles' claim, the catalogs that it makes someone staff of.
    #[serde(default)]
    pub staff: BTreeMap<String, Vec<String>>,
    /// For each value of the library's claim, a catalog. Other values are taken for catalogs' names.
    #[serde(default)]
    pub libraries: BTreeMap<String, String>,
}

fn usual_scopes() -> Vec<String> {
    vec!["profile".to_owned(), "email".to_owned()]
}

fn usual_name_claim() -> String {
    "preferred_username".to_owned()
}

fn usual_roles_claim() -> String {
    "groups".to_owned()
}

fn issuer<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let text = String::deserialize(deserializer)?;
    let is_local = |url: &Url| {
        url.scheme() == "http" && matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"))
    };
    match Url::parse(&text) {
        Ok(url) if url.scheme() == "https" || is_local(&url) => Ok(text),
        _ => {
            Err(Error::custom(format!("\"{text}\" is not a provider's address, which starts with https://")))
        }
    }
}

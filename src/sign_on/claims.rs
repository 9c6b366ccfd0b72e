//! What a provider says of someone, and what that means here.

use serde_json::{Map, Value};

use crate::accounts::{Profile, Role};
use crate::workspace::sign_on::SignOn;

/// Those of a verified ID token, with what the provider's UserInfo adds.
pub struct Claims(pub Map<String, Value>);

impl Claims {
    fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        let nested = || {
            let (first, rest) = name.split_once('.')?;
            rest.split('.').try_fold(self.0.get(first)?, |value, key| value.get(key))
        };
        let values = self
            .0
            .get(name)
            .or_else(nested)
            .map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
        values.into_iter().flatten().filter_map(Value::as_str)
    }

    pub fn subject(&self) -> &str {
        self.values("sub").next().unwrap_or_default()
    }

    pub fn name(&self, settings: &SignOn) -> &str {
        self.values(&settings.name_claim).chain(self.values("name")).next().unwrap_or_default()
    }

    pub fn verified_email(&self) -> Option<&str> {
        self.values("email").next().filter(|_| self.0.get("email_verified") == Some(&Value::Bool(true)))
    }

    /// Nothing where the settings name no roles, which are then given in the console.
    pub fn profile(&self, settings: &SignOn) -> Option<Profile> {
        let roles = || self.values(&settings.roles_claim);
        let catalogs = Vec::from_iter(roles().filter_map(|role| settings.staff.get(role)).flatten().cloned());
        let role = match roles().any(|role| settings.administrators.iter().any(|it| it == role)) {
            true => Role::Administrator,
            false if catalogs.is_empty() => Role::Patron,
            false => Role::Staff,
        };
        (!settings.administrators.is_empty() || !settings.staff.is_empty()).then_some(Profile {
            role,
            catalogs,
            email: None,
        })
    }

    pub fn libraries<'a>(&'a self, settings: &'a SignOn) -> impl Iterator<Item = &'a str> {
        let values = settings.library_claim.iter().flat_map(|name| self.values(name));
        values.map(|value| settings.libraries.get(value).map_or(value, String::as_str))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_claim_may_be_nested_a_list_or_named_by_an_address() {
        let settings = "issuer = 'https://a.example'\nclient_id = 'a'\nroles_claim = 'realm.roles'\n\
            library_claim = 'https://a.example/home'\nadministrators = 'chiefs'\nstaff.desk = ['hill']\nlibraries.H = 'hill'";
        let settings: SignOn = toml::from_str(settings).unwrap();
        let claims = |roles| {
            Claims(
                serde_json::from_value(json!({"realm": {"roles": roles}, "https://a.example/home": "H"}))
                    .unwrap(),
            )
        };
        let roles = [json!(["x", "chiefs"]), json!("desk"), json!(["Chiefs", 7])]
            .map(|it| claims(it).profile(&settings).unwrap().role);
        assert_eq!(roles, [Role::Administrator, Role::Staff, Role::Patron]);
        assert_eq!(Vec::from_iter(claims(json!([])).libraries(&settings)), ["hill"]);
    }
}

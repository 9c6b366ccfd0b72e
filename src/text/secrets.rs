//! Takes passwords and keys out of text that is about to be shown, logged or mailed.

use std::sync::LazyLock;

use regex::{Captures, Regex};

pub const HIDDEN: &str = "(hidden)";
/// A pattern for the names that servers give to keys.
pub const KEY_NAME: &str = r"[\w.-]*(?:key|token|secret|password|passwd|pwd|auth|signature)|pin|pass";

/// What the name of a setting or a table holds, perhaps misspelt, if its values may be secret.
const SECRET_SETTINGS: [&str; 11] = [
    "header",
    "webhook",
    "password",
    "secret",
    "token",
    "authorization",
    "cookie",
    "key",
    "pass",
    "pwd",
    "pin",
];

static PARAMETER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(&format!(r#"(?i)([?&;](?:{KEY_NAME})=)[^&#\s"')]+"#)).expect("a fixed pattern")
});
/// The second group is a port, before a path that has an `@` of its own.
static PASSWORD: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#"(://[^\s:/@"'\[]*:)([0-9]+/)?[^\s"']*@"#).expect("a fixed pattern"));

/// The text without the passwords and keys of the addresses in it.
pub fn redact(text: &str) -> String {
    let text = PASSWORD.replace_all(text, |found: &Captures| match found.get(2) {
        Some(_) => found[0].to_owned(),
        None => format!("{}{HIDDEN}@", &found[1]),
    });
    PARAMETER.replace_all(&text, format!("${{1}}{HIDDEN}")).into_owned()
}

/// A line of a settings file, which may be mistaken in any way. `before` is the file up to that line.
pub fn redact_setting(before: &str, line: &str) -> String {
    let is_heading = |line: &&str| line.trim_start().starts_with('[') && !line.contains('=');
    let table = before.lines().rfind(is_heading).unwrap_or_default();
    let is_in_braces = before.matches('{').count() > before.matches('}').count();
    let is_in_secret_table = is_in_braces || is_secret_name(table) || table.contains(".form");
    let Some((name, value)) = line.find(['=', ':', '"', '\'']).map(|at| line.split_at(at)) else {
        // A key that was pasted on a line of its own, or whose `=` is missing.
        let is_plain = is_heading(&line) || line.chars().all(|c| !c.is_alphanumeric());
        return if is_plain { line.to_owned() } else { HIDDEN.to_owned() };
    };
    let names_a_variable = name.trim_end().ends_with("_env") && !value.contains('/');
    let is_webhook = table.contains("notify") && value.contains('/');
    let is_secret = is_in_secret_table
        || is_webhook
        || is_secret_name(name)
        || name.contains("form ")
        || value.contains('{');
    if !value.starts_with('=') || is_secret && !names_a_variable {
        return format!("{name}{} {HIDDEN}", &value[..1]);
    }
    // A mistaken address may have anything in its password.
    let login = value.rfind('@').and_then(|end| {
        let start =
            value[..end].find("//").map(|at| at + 2).or_else(|| value[..end].find(':').map(|at| at + 1))?;
        Some(start..end)
    });
    let mut value = value.to_owned();
    login.into_iter().for_each(|login| value.replace_range(login, HIDDEN));
    redact(&format!(
        "{name}{}",
        value.split_once("password=").map_or(value.clone(), |(kept, _)| format!("{kept}password={HIDDEN}"))
    ))
}

fn is_secret_name(name: &str) -> bool {
    let name = name.to_lowercase();
    let is_like = |word: &str, known: &str| {
        word.ends_with(known) || known.len() > 5 && strsim::damerau_levenshtein(word, known) <= 2
    };
    name.split(|c: char| !c.is_alphabetic()).any(|word| {
        !matches!(word, "readers" | "tokens") && SECRET_SETTINGS.iter().any(|known| is_like(word, known))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_key_or_a_password_in_an_address_is_hidden_and_the_rest_stays() {
        let shown =
            redact("refused to go to https://lib:p@ss@example.org/?author=poe&api_key=s3cret&set=a today");
        assert_eq!(
            shown,
            "refused to go to https://lib:(hidden)@example.org/?author=poe&api_key=(hidden)&set=a today"
        );
        let harmless = "http://example.org:8080/find?from=ann@example.org";
        assert_eq!(redact(harmless), harmless);
    }

    #[test]
    fn a_mistaken_setting_keeps_its_name_and_loses_its_secret() {
        for (before, line) in [
            ("", r#"url = "http://lib:my s3cret@host:8x/oai""#),
            ("", r#"url = "lib:s3cret@host"#),
            ("", r#"url = https://host/?wskey=s3cret"#),
            ("", r#"heders = { X-Api = "s3cret" "#),
            ("", r#"pasword = "s3cret""#),
            ("", r#"password: s3cret"#),
            ("", r#"database = "host=db password=s3cret""#),
            ("[http.headers]\n", r#"X-Library = s3cret"#),
            ("headers = {\n", r#"X-Library = "s3cret","#),
            ("[notify]\n", r#"slack = "hooks.example.org/s3cret""#),
            ("", "s3cret"),
        ] {
            let shown = redact_setting(before, line);
            assert!(
                !shown.contains("s3cret") && (line == "s3cret" || shown.starts_with(&line[..4])),
                "{shown}"
            );
        }
        for line in ["shedule = \"0 2 * * *\"", "password_env = \"HARBOUR\"", "[htpp]", "format = marc21"] {
            assert_eq!(redact_setting("[readers]\n", line), line);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn no_password_in_an_address_survives(password in "[ -~é]{0,8}", rest in "[ -~é]{0,12}") {
            let shown = redact_setting("", &format!("url = \"http://lib:{password}s3cret@host{rest}"));
            prop_assert!(!shown.contains("s3cret"), "{}", shown);
        }
    }
}

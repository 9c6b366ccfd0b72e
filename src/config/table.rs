//! Reports the mistakes in one table of a TOML file.

use url::Url;

use crate::model::{Mistake, SourceFile};

/// Collects the mistakes in one table, each shown at its key.
pub struct Table<'a> {
    file: &'a SourceFile,
    name: &'static str,
    pub mistakes: Vec<Mistake>,
}

impl<'a> Table<'a> {
    pub fn new(file: &'a SourceFile, name: &'static str) -> Self {
        Self { file, name, mistakes: Vec::new() }
    }

    /// `keys` is a dotted path inside the table.
    pub fn report(&mut self, keys: &str, message: impl Into<String>, hint: impl Into<String>) {
        let span = toml_edit::Document::parse(self.file.text.as_str()).ok().and_then(|document| {
            let table = document.get(self.name)?;
            keys.split('.').fold(table, |item, key| item.get(key).unwrap_or(item)).span()
        });
        let mistake = match span {
            Some(span) => self.file.mistake(span, message),
            None => Mistake::in_file(&self.file.name, message),
        };
        self.mistakes.push(mistake.hint(hint));
    }

    pub fn check_mirrors(&mut self, mirrors: &[Url]) {
        let is_plain = |url: &Url| matches!(url.scheme(), "http" | "https") && !url.authority().contains('@');
        if !mirrors.iter().all(is_plain) {
            let hint = "it starts with https:// or http://, and holds no password";
            self.report("mirrors", "a mirror is not a web address", hint);
        }
    }

    pub fn check_on_site(&mut self, keys: &str, site: &Url, address: &str) {
        if !site.join(address).is_ok_and(|url| url.origin() == site.origin()) {
            let hint = "give the part of the address that follows `url`";
            self.report(keys, format!("`{address}` is not on the site {site}"), hint);
        }
    }

    pub fn check_range(&mut self, keys: &str, number: u64, most: u64) {
        if !(1..=most).contains(&number) {
            self.report(keys, format!("{number} is out of range"), format!("choose from 1 to {most}"));
        }
    }
}

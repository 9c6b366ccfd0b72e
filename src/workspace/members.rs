//! The `[webpac]` and `[sru]` tables of a catalog file: members that can be searched as well as harvested.

use std::collections::BTreeMap;
use std::time::Duration;

use regex::Regex;
use serde::Deserialize;
use url::Url;

use super::values::{duration, names, texts, web_address};
use crate::extract::Structures;
use crate::model::{Mistake, SourceFile, did_you_mean};

/// The most record numbers that one catalog may try.
const MOST_NUMBERS: u64 = 50_000_000;

/// What the member calls each of its search fields, by a name whose meaning the registry knows.
pub type SearchFields = BTreeMap<String, String>;

/// A library that offers only web pages. With no `start`, `queries` or `numbers` it is only searched live.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Webpac {
    /// The site. Other addresses are read against it, and the crawler never leaves it.
    #[serde(deserialize_with = "web_address")]
    pub url: Url,
    /// Stand in for `url` when a live search finds it down.
    #[serde(default)]
    pub mirrors: Vec<Url>,
    /// The structure of the pages that list records.
    pub list_structure: Option<String>,
    /// The structure of the page that shows one record.
    pub record_structure: Option<String>,
    /// List pages to start from.
    #[serde(default, deserialize_with = "texts")]
    pub start: Vec<String>,
    /// Words to put into the search form, one search each.
    #[serde(default, deserialize_with = "texts")]
    pub queries: Vec<String>,
    pub numbers: Option<Numbers>,
    pub search: Option<SearchForm>,
    /// Finds the record's id in the address of its page: the first group in brackets.
    pub id_pattern: Option<String>,
    /// Parts of an address that belong to the visit, not to the record, beside the well-known ones.
    #[serde(default)]
    pub session_parameters: Vec<String>,
    #[serde(default)]
    pub live: Live,
}

/// Record pages whose addresses differ only by a number.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Numbers {
    /// Holds `{number}`.
    pub address: String,
    pub from: u64,
    pub to: u64,
    /// Shorter numbers get leading zeros.
    #[serde(default)]
    pub digits: u8,
}

/// How the member's search form is filled in. `{query}` and `{field}` may stand in `address` and `form`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SearchForm {
    /// The page that shows the form. It is opened first, for its cookies and its hidden boxes.
    pub page: Option<String>,
    /// Where the form is sent; by default, where the form on `page` says.
    pub address: Option<String>,
    /// By default, what the form on `page` says, or else GET.
    pub method: Option<Method>,
    #[serde(default)]
    pub form: BTreeMap<String, String>,
    /// The encoding in which the member expects the words.
    pub encoding: Option<String>,
    #[serde(default, deserialize_with = "names")]
    pub fields: SearchFields,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    #[serde(alias = "GET")]
    Get,
    #[serde(alias = "POST")]
    Post,
}

/// An SRU server. With no `queries` it is only searched live.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sru {
    #[serde(deserialize_with = "web_address")]
    pub url: Url,
    #[serde(default)]
    pub mirrors: Vec<Url>,
    #[serde(default)]
    pub version: SruVersion,
    /// The `recordSchema` to ask for; without it the server chooses.
    pub format: Option<String>,
    /// CQL queries whose results are harvested.
    #[serde(default, deserialize_with = "texts")]
    pub queries: Vec<String>,
    #[serde(default = "Sru::usual_page_size")]
    pub page_size: u32,
    #[serde(default, deserialize_with = "names")]
    pub fields: SearchFields,
    #[serde(default)]
    pub live: Live,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum SruVersion {
    #[serde(rename = "1.1")]
    V1_1,
    #[default]
    #[serde(rename = "1.2")]
    V1_2,
    #[serde(rename = "2.0")]
    V2_0,
}

/// How a member takes part in live searches.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Live {
    pub enabled: bool,
    /// How long a patron waits for this member.
    #[serde(deserialize_with = "duration")]
    pub deadline: Duration,
    /// The most searches and availability checks that patrons can cause in a minute.
    pub per_minute: u32,
    /// The most records taken from one answer.
    pub hits: usize,
}

impl Default for Live {
    fn default() -> Self {
        Self { enabled: true, deadline: Duration::from_secs(8), per_minute: 30, hits: 20 }
    }
}

impl Webpac {
    /// Whether a harvest has anything to fetch.
    pub fn is_harvested(&self) -> bool {
        !self.start.is_empty() || !self.queries.is_empty() || self.numbers.is_some()
    }

    pub fn check(&self, file: &SourceFile, structures: &Structures) -> Vec<Mistake> {
        let mut table = Table { file, name: "webpac", mistakes: Vec::new() };
        table.check_mirrors(&self.mirrors);
        table.check_live(&self.live);
        for (key, name) in
            [("list_structure", &self.list_structure), ("record_structure", &self.record_structure)]
        {
            if let Some(name) = name.as_deref().filter(|name| structures.get(name).is_none()) {
                let hint = did_you_mean(name, structures.names());
                table.report(key, format!("there is no structure `{name}`"), hint);
            }
        }
        let learn = |key| format!("make one with `sheaf structure learn`, and name it in `{key}`");
        if self.list_structure.is_none() && (!self.start.is_empty() || self.search.is_some()) {
            table.report("", "nothing says how to read the list pages", learn("list_structure"));
        }
        if self.record_structure.is_none() && self.numbers.is_some() {
            table.report("numbers", "nothing says how to read the record pages", learn("record_structure"));
        }
        if self.search.is_none() && !self.queries.is_empty() {
            table.report("queries", "there is no search form for the queries", "add a table [webpac.search]");
        } else if self.search.is_none() && !self.is_harvested() {
            let hint = "add `start = [\"…\"]`, a table [webpac.search] or a table [webpac.numbers]";
            table.report("", "nothing says where the records are", hint);
        }
        self.start.iter().for_each(|address| table.check_on_site("start", &self.url, address));
        if let Some(pattern) = &self.id_pattern
            && !Regex::new(pattern).is_ok_and(|pattern| pattern.captures_len() > 1)
        {
            let message = "this is not a regular expression with a group in brackets";
            table.report("id_pattern", message, r"write it like 'record=(b\d+)'");
        }
        self.numbers.iter().for_each(|numbers| numbers.check(&self.url, &mut table));
        self.search.iter().for_each(|search| search.check(&self.url, &mut table));
        table.mistakes
    }
}

impl Numbers {
    fn check(&self, site: &Url, table: &mut Table) {
        table.check_on_site("numbers.address", site, &self.address);
        if !self.address.contains("{number}") {
            let hint = "write it like \"record?id={number}\"";
            table.report("numbers.address", "the address has no place for the number", hint);
        }
        if self.to.checked_sub(self.from).is_none_or(|span| span >= MOST_NUMBERS) {
            let hint = format!("`to` is the last number, at most {MOST_NUMBERS} past `from`");
            table.report("numbers.to", format!("{} to {} cannot be counted", self.from, self.to), hint);
        }
    }
}

impl SearchForm {
    fn check(&self, site: &Url, table: &mut Table) {
        self.page.iter().for_each(|page| table.check_on_site("search.page", site, page));
        self.address.iter().for_each(|address| table.check_on_site("search.address", site, address));
        if self.page.is_none() && self.address.is_none() {
            table.report("search", "nothing says where the form is sent", "add `address = \"…\"`");
        }
        let mentions = |mark| {
            self.address.iter().chain(self.form.keys()).chain(self.form.values()).any(|t| t.contains(mark))
        };
        if !mentions("{query}") {
            let hint = "name the search box, like `form = { q = \"{query}\" }`";
            table.report("search", "the form has no place for the words", hint);
        }
        if mentions("{field}") && self.fields.is_empty() {
            let hint = "add `fields = { any = \"…\" }` with the member's own name for it";
            table.report("search", "nothing says what stands for {field}", hint);
        } else if !mentions("{field}") && !self.fields.is_empty() {
            let hint = "put {field} in `form`, like `index = \"{field}\"`";
            table.report("search.fields", "the form has no place for the field", hint);
        }
        if let Some(label) = &self.encoding
            && encoding_rs::Encoding::for_label(label.as_bytes()).is_none()
        {
            let hint = "name one such as \"utf-8\", \"iso-8859-1\", \"big5\" or \"shift_jis\"";
            table.report("search.encoding", format!("unknown encoding `{label}`"), hint);
        }
    }
}

impl Sru {
    fn usual_page_size() -> u32 {
        50
    }

    /// Whether a harvest has anything to fetch.
    pub fn is_harvested(&self) -> bool {
        !self.queries.is_empty()
    }

    pub fn check(&self, file: &SourceFile) -> Vec<Mistake> {
        let mut table = Table { file, name: "sru", mistakes: Vec::new() };
        table.check_mirrors(&self.mirrors);
        table.check_live(&self.live);
        table.check_range("page_size", self.page_size.into(), 10_000);
        if self.queries.iter().any(|query| query.trim().is_empty()) {
            table.report("queries", "a query is empty", "\"cql.allRecords = 1\" asks for everything");
        }
        table.mistakes
    }
}

/// Collects the mistakes in one table, each shown at its key.
struct Table<'a> {
    file: &'a SourceFile,
    name: &'static str,
    mistakes: Vec<Mistake>,
}

impl Table<'_> {
    /// `keys` is a dotted path inside the table.
    fn report(&mut self, keys: &str, message: impl Into<String>, hint: impl Into<String>) {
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

    fn check_mirrors(&mut self, mirrors: &[Url]) {
        let is_plain = |url: &Url| matches!(url.scheme(), "http" | "https") && !url.authority().contains('@');
        if !mirrors.iter().all(is_plain) {
            let hint = "it starts with https:// or http://, and holds no password";
            self.report("mirrors", "a mirror is not a web address", hint);
        }
    }

    fn check_on_site(&mut self, keys: &str, site: &Url, address: &str) {
        if !site.join(address).is_ok_and(|url| url.origin() == site.origin()) {
            let hint = "give the part of the address that follows `url`";
            self.report(keys, format!("`{address}` is not on the site {site}"), hint);
        }
    }

    fn check_live(&mut self, live: &Live) {
        if live.deadline.is_zero() || live.deadline > Duration::from_secs(60) {
            self.report("live.deadline", "this deadline is out of range", "choose from \"1ms\" to \"60s\"");
        }
        self.check_range("live.per_minute", live.per_minute.into(), 6_000);
        self.check_range("live.hits", live.hits as u64, 100);
    }

    fn check_range(&mut self, keys: &str, number: u64, most: u64) {
        if !(1..=most).contains(&number) {
            self.report(keys, format!("{number} is out of range"), format!("choose from 1 to {most}"));
        }
    }
}

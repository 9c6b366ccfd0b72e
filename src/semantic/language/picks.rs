//! Writes the query for the terms that were picked on a form.

use crate::semantic::entry::{Attribute, Sort};

/// The names and values of a form's fields. `find` is `content`, `service` or `related`.
pub struct Picks(pub Vec<(String, String)>);

impl Picks {
    /// The values of one field that are not empty.
    pub fn all<'p>(&'p self, name: &'p str) -> impl Iterator<Item = &'p str> {
        self.0.iter().filter(move |pick| pick.0 == name && !pick.1.is_empty()).map(|pick| pick.1.as_str())
    }

    /// `None` where nothing was asked for.
    pub fn query(&self) -> Option<String> {
        let mode = if self.all("infer").next().is_some() { "AMBIGUOUS" } else { "EXACT" };
        let (sort, variable) = match self.all("find").next()? {
            "content" => (Sort::Content, "C"),
            "service" => (Sort::Service, "S"),
            _ => return self.related(mode),
        };
        let mut query = format!("SELECT {mode} {variable}.Id FROM {} {variable}", sort.name());
        let mut joint = "WHERE";
        for [attribute, _] in sort.attributes().map(Attribute::names) {
            for value in self.all(&attribute.to_lowercase()) {
                query += &format!(" {joint} {variable}.{attribute} = {}", quoted(value));
                joint = "AND";
            }
        }
        Some(query)
    }

    /// A test where both entries are picked, and otherwise a look-up for the one that is left open.
    fn related(&self, mode: &str) -> Option<String> {
        let name = self.all("relationship").next()?;
        let [first, second] = ["first", "second"].map(|place| self.all(place).next().map(quoted));
        let (first, second) = (first.unwrap_or_else(|| "?".into()), second.unwrap_or_else(|| "?".into()));
        Some(format!("{mode} {name}({first}, {second})"))
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

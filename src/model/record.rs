//! A record in the canonical schema `sheaf`. In JSON, empty fields are left out.
//!
//! Only the fields that code reasons about are typed. The others are declared in `crosswalks/sheaf.schema`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::Values;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Declares a tuple of the canonical schema, whose empty fields stay out of its JSON.
macro_rules! tuple {
    ($(#[$doc:meta])* $name:ident { $($(#[$note:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, ToSchema)]
        #[serde(default)]
        pub struct $name {
            $($(#[$note])* #[serde(skip_serializing_if = "is_default")] pub $field: $type,)*
        }
    };
}

tuple! {
    /// The description of one publication by one member. Text is NFC.
    Record {
        /// With its subtitle, and the number and name of a part.
        title: String,
        /// How many characters at the start of the title do not count in filing, where the record says.
        nonfiling: Option<i32>,
        other_titles: Vec<String>,
        /// The title of the work that this is an edition or a translation of.
        work_title: String,
        contributors: Vec<Contributor>,
        year: Option<i32>,
        date: String,
        edition: String,
        publisher: String,
        place: String,
        extent: String,
        series: String,
        #[serde(rename = "type")]
        kind: String,
        /// `print`, `online`, `microform`, `disc` and the like; empty where the source does not say.
        carrier: String,
        /// What patrons call it: `book`, `ebook`, `audiobook`, `dvd` and the like.
        format: String,
        /// Three-letter MARC codes.
        languages: Vec<String>,
        subjects: Vec<String>,
        summary: String,
        container: Container,
        identifiers: Identifiers,
        links: Vec<Link>,
        holdings: Vec<Holding>,
        /// The member's own page for this record.
        url: String,
        #[serde(flatten)]
        declared: Values,
        /// Fields that a workspace's schema adds to `sheaf`.
        extra: BTreeMap<String, Vec<String>>,
    }
}

impl Record {
    /// A record without copies stands for one, unless it is of something online.
    pub fn is_physical(&self) -> bool {
        self.carrier != "online" && (!self.holdings.is_empty() || !self.links.iter().any(Link::is_access))
    }

    /// Each filled field as people read it, under its name in JSON. An identifier or a workspace's own
    /// field stands by itself, and a tuple's parts are joined.
    pub fn outline(&self) -> Vec<(String, Vec<String>)> {
        let Ok(Value::Object(fields)) = serde_json::to_value(self) else { return Vec::new() };
        let fields = fields.into_iter().flat_map(|(name, value)| match value {
            Value::Object(inner) if name == "identifiers" || name == "extra" => inner.into_iter().collect(),
            value => vec![(name, value)],
        });
        let texts = |value: Value| {
            value
                .as_array()
                .map_or(vec![Self::readable(&value)], |it| it.iter().map(Self::readable).collect())
        };
        fields.map(|(name, value)| (name, texts(value))).collect()
    }

    /// The [outlines](Self::outline) of two records: each field that either has, with the values of both.
    pub fn beside(&self, other: &Self) -> Vec<(String, Vec<String>, Vec<String>)> {
        let mut rows: Vec<_> =
            self.outline().into_iter().map(|(name, ours)| (name, ours, Vec::new())).collect();
        for (name, theirs) in other.outline() {
            match rows.iter_mut().find(|row| row.0 == name) {
                Some(row) => row.2 = theirs,
                None => rows.push((name, Vec::new(), theirs)),
            }
        }
        rows
    }

    /// A field's value in JSON, on one line.
    pub fn readable(value: &Value) -> String {
        match value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            Value::Array(values) => values.iter().map(Self::readable).collect::<Vec<_>>().join("; "),
            Value::Object(parts) => parts.values().map(Self::readable).collect::<Vec<_>>().join(" · "),
            other => other.to_string(),
        }
    }
}

tuple! {
    #[derive(Deserialize)]
    Contributor {
        name: String,
        role: String,
        /// `person`, `family`, `body` or `meeting`; empty where the source does not say.
        kind: String,
        /// The years of a life, or of a meeting.
        dates: String,
        /// What else tells the name from others: a fuller form, a title, a meeting's number and place.
        qualifier: String,
        /// In authority files, as addresses where they have one.
        ids: Vec<String>,
        /// The name of the contributor whom this one repeats in the original script.
        script_of: String,
    }
}

tuple! {
    /// The journal, proceedings or book that holds this item.
    #[derive(Deserialize)]
    Container {
        title: String,
        volume: String,
        issue: String,
        pages: String,
    }
}

tuple! {
    #[derive(Deserialize)]
    Identifiers {
        /// Thirteen digits each.
        isbn: Vec<String>,
        issn: Vec<String>,
        doi: Vec<String>,
        oclc: Vec<String>,
        lccn: Vec<String>,
        /// Report and document numbers, as written.
        report: Vec<String>,
    }
}

tuple! {
    #[derive(Deserialize)]
    Link {
        url: String,
        label: String,
        media_type: String,
        note: String,
        /// Empty for the item itself; else `cover`, `contents`, `review` or `related`.
        role: String,
    }
}

impl Link {
    /// An address from a record, if following it can only fetch a document: never `javascript:` or `data:`.
    pub fn followable(address: &str) -> Option<url::Url> {
        url::Url::parse(address).ok().filter(|url| matches!(url.scheme(), "http" | "https" | "ftp"))
    }

    /// A cover or a table of contents does not put a book online.
    pub fn is_access(&self) -> bool {
        self.role.is_empty()
    }
}

tuple! {
    /// One copy, or a run of a serial.
    #[derive(Deserialize)]
    Holding {
        /// Whose it is. Only a publication's copies say so.
        catalog: String,
        branch: String,
        /// The branch and the place in it.
        location: String,
        call_number: String,
        volume: String,
        /// Of a serial or a set.
        volumes_held: Vec<String>,
        /// For the public.
        note: String,
        status: String,
        /// When a loan ends, as 2030-01-15.
        due: String,
        /// For staff alone, so it is in no JSON. The store keeps it apart.
        #[serde(skip)]
        barcode: String,
    }
}

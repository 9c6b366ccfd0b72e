//! `sheaf.toml`.

use std::num::NonZeroU8;
use std::path::Path;
use std::time::Duration;

use chrono_tz::Tz;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use url::Url;

use super::outputs::Outputs;
use super::sign_on::SignOn;
use super::site::Site;
use super::solr::SolrSettings;
use super::{DATA_FOLDER, SETTINGS_FILE, node_folder, read_file};
use crate::config::link_template::LinkTemplate;
use crate::config::values::{duration, some_duration, some_web_address, texts};
use crate::model::{Mistake, SourceFile};
use crate::net::mail::Mail;
use crate::store::{Database, Location};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Settings {
    /// How members reach whoever runs this Sheaf; it goes out in the User-Agent.
    pub contact: Option<String>,
    /// The zone that schedules are read in.
    #[serde(deserialize_with = "time_zone")]
    pub time_zone: Tz,
    pub parallel_harvests: NonZeroU8,
    /// Absent where the store is an SQLite file in the data folder.
    pub database: Option<Database>,
    /// How long PostgreSQL lets a silent process keep its locks.
    #[serde(deserialize_with = "lease")]
    pub database_lease: Duration,
    /// Absent where each node keeps its own index.
    pub solr: Option<SolrSettings>,
    pub site: Site,
    pub outputs: Outputs,
    pub readers: Readers,
    pub usage: Usage,
    pub notify: Notify,
    pub mail: Option<Mail>,
    pub meaning: Option<Meaning>,
    pub covers: Option<Covers>,
    pub sign_on: Option<SignOn>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            contact: None,
            time_zone: Tz::UTC,
            parallel_harvests: const { NonZeroU8::new(8).unwrap() },
            database: None,
            database_lease: Duration::from_secs(30),
            solr: None,
            site: Site::default(),
            outputs: Outputs::default(),
            readers: Readers::default(),
            usage: Usage::default(),
            notify: Notify::default(),
            mail: None,
            meaning: None,
            covers: None,
            sign_on: None,
        }
    }
}

/// Turns on pictures of covers.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Covers {
    /// Asked for a publication whose records link to no cover.
    pub service: Option<LinkTemplate>,
}

/// Turns on search by meaning.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Meaning {
    /// A folder, or a name on Hugging Face.
    pub model: String,
    /// The least cosine of a hit that has only the meaning of a query.
    #[serde(default = "usual_similarity", deserialize_with = "similarity")]
    pub least_similarity: f32,
}

fn usual_similarity() -> f32 {
    0.4
}

fn similarity<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f32, D::Error> {
    let number = Some(f32::deserialize(deserializer)?).filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| Error::custom("a similarity is from 0 to 1, such as 0.4"))
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Readers {
    pub registration: Registration,
}

/// Who may make themselves a patron's account.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Registration {
    #[default]
    Off,
    Invitation,
    Open,
}

/// Monthly counts of searches, views and clicks.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Usage {
    pub count: bool,
    /// With the present one.
    #[serde(deserialize_with = "months")]
    pub keep_months: u32,
}

impl Default for Usage {
    fn default() -> Self {
        Self { count: true, keep_months: 25 }
    }
}

fn months<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    let number = u32::deserialize(deserializer).ok().filter(|number| (1..=120).contains(number));
    number.ok_or_else(|| Error::custom("counts are kept for 1 to 120 months"))
}

/// Who hears of failed harvests and stale catalogs.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Notify {
    #[serde(deserialize_with = "some_web_address")]
    pub webhook: Option<Url>,
    /// For a webhook whose address is itself a secret.
    pub webhook_env: Option<String>,
    #[serde(deserialize_with = "texts")]
    pub email: Vec<String>,
    /// How long a scheduled catalog may go without a complete run; by default, three scheduled times.
    #[serde(deserialize_with = "some_duration")]
    pub stale_after: Option<Duration>,
}

impl Settings {
    pub fn read(root: &Path) -> Result<Self, Mistake> {
        Self::parse(&read_file(root, SETTINGS_FILE)?)
    }

    /// Of the workspace at `root`.
    pub fn store_location<'a>(&'a self, root: &'a Path) -> Location<'a> {
        Location {
            root,
            data_folder: root.join(DATA_FOLDER),
            node_folder: node_folder(root),
            database: self.database.as_ref(),
            lease: self.database_lease,
        }
    }

    pub(super) fn parse(file: &SourceFile) -> Result<Self, Mistake> {
        let settings: Self = file.parse_toml()?;
        let sender = settings.mail.iter().map(|mail| &mail.from);
        for address in settings.notify.email.iter().chain(sender) {
            if address.parse::<lettre::message::Mailbox>().is_err() {
                let mistake = file.mistake_at(address, format!("\"{address}\" is not an e-mail address"));
                return Err(mistake.hint("write it as \"systems@example.org\""));
            }
        }
        if !settings.notify.email.is_empty() && settings.mail.is_none() {
            let mistake = file.mistake_at("email", "notices by e-mail need a mail server");
            return Err(mistake.hint("add a [mail] table with `server` and `from`"));
        }
        Ok(settings)
    }
}

fn lease<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Duration, D::Error> {
    let length = Some(duration(deserializer)?).filter(|length| (1..=3600).contains(&length.as_secs()));
    length.ok_or_else(|| Error::custom("a lease lasts from \"1s\" to \"1h\""))
}

fn time_zone<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Tz, D::Error> {
    let name = String::deserialize(deserializer)?;
    name.parse().map_err(|_| {
        // By the city alone, since the continent is often left out or mistaken.
        let city = |zone: &str| zone.rsplit('/').next().unwrap_or(zone).replace(' ', "_").to_lowercase();
        let zones = chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name());
        let slips = zones.map(|zone| (strsim::damerau_levenshtein(&city(zone), &city(&name)), zone));
        let hint = match slips.min() {
            Some((0 | 1, zone)) => format!("did you mean `{zone}`?"),
            _ => "name a continent and the zone's largest city".to_owned(),
        };
        Error::custom(format!("\"{name}\" is not a time zone such as \"Europe/Berlin\"; {hint}"))
    })
}

//! OAI-PMH 2.0. An item is a publication.

mod provenance;
mod request;
mod uri;

use chrono::{DateTime, Utc};

use self::request::{Listing, Verb};
use super::Arguments;
use super::oai_lists::{self, CATALOG, COLLECTION, WHOLE};
use crate::export::{Item, xml_schemas};
use crate::formats::write::{XML_DECLARATION, xml_leaf as leaf, xml_text};
use crate::model::Publication;
use crate::model::schema::Schema;
use crate::net::Stop;
use crate::search::IndexError;
use crate::store::{OaiListEntry, StoreError, Transaction};
use crate::union::Union;
use crate::workspace::Workspace;

const OAI: &str = "http://www.openarchives.org/OAI/2.0/";
const SECONDS: &str = "%Y-%m-%dT%H:%M:%SZ";

enum Fault {
    Protocol { code: &'static str, message: String },
    Store(StoreError),
}

impl Fault {
    fn protocol(code: &'static str, message: impl Into<String>) -> Self {
        Self::Protocol { code, message: message.into() }
    }
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Self {
        Self::Store(error)
    }
}

/// `site` is the site's whole address, without a slash at its end.
pub fn answer(union: &Union, site: &str, arguments: &Arguments) -> Result<String, IndexError> {
    // Taken first: whatever this answer lacks gets this datestamp or a later one.
    let now = Utc::now().timestamp();
    oai_lists::catch_up(union, &Stop::new())?;
    let workspace = union.workspace();
    let answer = union.store().read(|tx| {
        Ok(Verb::read(arguments)
            .and_then(|verb| Repository { workspace: &workspace, tx, site, now }.answer(verb)))
    })?;
    let (body, is_echoed) = match answer {
        Ok(body) => (body, true),
        Err(Fault::Store(error)) => return Err(error.into()),
        Err(Fault::Protocol { code, message }) => (
            format!("<error code=\"{code}\">{}</error>", xml_text(&message)),
            !matches!(code, "badVerb" | "badArgument"),
        ),
    };
    let echoed = arguments.iter().filter(|_| is_echoed);
    let echo: String = echoed.map(|(name, value)| format!(" {name}=\"{}\"", xml_text(value))).collect();
    Ok(format!(
        "{XML_DECLARATION}<OAI-PMH {}>\n{}\n<request{echo}>{}/oai</request>\n{body}\n</OAI-PMH>\n",
        declarations(OAI, "OAI-PMH"),
        leaf("responseDate", &datestamp(now)),
        xml_text(site),
    ))
}

struct Repository<'a> {
    workspace: &'a Workspace,
    tx: &'a Transaction<'a>,
    site: &'a str,
    now: i64,
}

impl Repository<'_> {
    fn answer(&self, verb: Verb) -> Result<String, Fault> {
        let (name, content) = match verb {
            Verb::Identify => ("Identify", self.identify()?),
            Verb::ListMetadataFormats { identifier } => ("ListMetadataFormats", self.formats(identifier)?),
            Verb::ListSets => ("ListSets", self.sets()?),
            Verb::GetRecord { identifier, prefix } => {
                let schema = self.schema(prefix)?;
                ("GetRecord", self.item(&self.find(identifier)?, schema, true)?)
            }
            Verb::ListIdentifiers(listing) => ("ListIdentifiers", self.list(listing, false)?),
            Verb::ListRecords(listing) => ("ListRecords", self.list(listing, true)?),
        };
        Ok(format!("<{name}>\n{content}</{name}>"))
    }

    fn identify(&self) -> Result<String, Fault> {
        let settings = &self.workspace.settings;
        let contact = settings.contact.as_deref().map(|contact| contact.trim_start_matches("mailto:"));
        // The protocol demands an address with a dot in its domain, and this one is reserved as reaching nobody.
        let is_email =
            |text: &&str| text.parse::<lettre::Address>().is_ok_and(|it| it.domain().contains('.'));
        let email = contact.filter(is_email).unwrap_or("nobody@example.invalid");
        let mut xml = [
            leaf("repositoryName", &settings.site.name),
            leaf("baseURL", &format!("{}/oai", self.site)),
            leaf("protocolVersion", "2.0"),
            leaf("adminEmail", email),
            leaf("earliestDatestamp", &datestamp(self.tx.earliest_oai_entry()?.unwrap_or(self.now))),
            leaf("deletedRecord", "persistent"),
            leaf("granularity", "YYYY-MM-DDThh:mm:ssZ"),
        ]
        .join("\n");
        let repository = &settings.outputs.oai_repository;
        if repository.contains('.') {
            xml += &format!(
                "\n<description><oai-identifier {}><scheme>oai</scheme>{}<delimiter>:</delimiter>{}\
                 </oai-identifier></description>",
                declarations(&format!("{OAI}oai-identifier"), "oai-identifier"),
                leaf("repositoryIdentifier", repository),
                leaf("sampleIdentifier", &format!("{}p1", self.id_prefix())),
            );
        }
        Ok(xml)
    }

    fn formats(&self, identifier: Option<&str>) -> Result<String, Fault> {
        let crosswalks = &self.workspace.crosswalks;
        let mut schemas = xml_schemas(crosswalks);
        if let Some(identifier) = identifier {
            let item = self.publication(&self.find(identifier)?)?;
            schemas.retain(|schema| {
                item.iter().any(|it| Item::publication(it).render(self.workspace, &schema.name).is_ok())
            });
        }
        if schemas.is_empty() {
            return Err(Fault::protocol(
                "noMetadataFormats",
                "this item is deleted, or every crosswalk rejects it",
            ));
        }
        let format = |schema: &Schema| {
            let parts = [
                leaf("metadataPrefix", &schema.name),
                leaf("schema", schema.location.as_deref().unwrap_or(namespace(schema))),
                leaf("metadataNamespace", namespace(schema)),
            ];
            format!("<metadataFormat>{}</metadataFormat>\n", parts.concat())
        };
        Ok(schemas.into_iter().map(format).collect())
    }

    /// A set whose file is gone stays, since harvesters have yet to learn what left it.
    fn set_names(&self) -> Result<Vec<(String, String)>, Fault> {
        let catalogs = self.workspace.catalogs.iter().filter(|catalog| catalog.is_harvested());
        let collections = self.workspace.searching.collections.all().iter();
        let mut sets: Vec<_> = catalogs.map(|it| (format!("{CATALOG}{}", it.id), it.name.clone())).collect();
        sets.extend(collections.map(|it| (format!("{COLLECTION}{}", it.id), it.name.clone())));
        for spec in self.tx.offered_sets()? {
            if sets.iter().all(|(declared, _)| *declared != spec) {
                sets.push((spec.clone(), spec));
            }
        }
        if sets.is_empty() {
            return Err(Fault::protocol("noSetHierarchy", "there are no catalogs or collections yet"));
        }
        Ok(sets)
    }

    fn sets(&self) -> Result<String, Fault> {
        let set = |(spec, name): &(String, String)| {
            format!("<set>{}{}</set>\n", leaf("setSpec", spec), leaf("setName", name))
        };
        Ok(self.set_names()?.iter().map(set).collect())
    }

    fn list(&self, listing: Listing, with_metadata: bool) -> Result<String, Fault> {
        let schema = self.schema(&listing.prefix)?;
        let page = self.workspace.settings.outputs.oai_page_size;
        let mut offers = self.tx.oai_entries_after(&listing.set, listing.after, listing.until, page + 1)?;
        let has_more = offers.len() > page;
        offers.truncate(page);
        let Some(last) = offers.last() else {
            if listing.set != WHOLE {
                self.set_names()?;
            }
            return Err(Fault::protocol("noRecordsMatch", "nothing has these dates and this set"));
        };
        let items = offers.iter().map(|offer| self.item(offer, schema, with_metadata));
        let xml = items.collect::<Result<String, _>>()?;
        if !has_more && listing.size.is_none() {
            return Ok(xml);
        }
        let counted = match listing.size {
            Some(size) => size,
            None => self.tx.oai_entry_count(&listing.set, listing.after.datestamp, listing.until)?,
        };
        // What changes during a harvest is listed again, so the list can outgrow its first count.
        let (cursor, listed) = (listing.cursor, listing.cursor.saturating_add(offers.len() as u32));
        let size = if has_more { counted.max(u64::from(listed) + 1) } else { listed.into() };
        let next = Listing { after: last.place, cursor: listed, size: Some(size), ..listing };
        let token = if has_more { next.token() } else { String::new() };
        Ok(format!(
            "{xml}<resumptionToken completeListSize=\"{size}\" cursor=\"{cursor}\">{token}</resumptionToken>\n"
        ))
    }

    /// A publication that a crosswalk rejects counts as deleted in that format, so that mirrors drop it.
    fn item(&self, offer: &OaiListEntry, schema: &Schema, with_metadata: bool) -> Result<String, Fault> {
        let (crosswalks, id) = (&self.workspace.crosswalks, offer.publication.to_string());
        let publication = self.publication(offer)?;
        let mut item = publication.as_ref().map(Item::publication);
        if with_metadata {
            item = item.map(|item| item.loaded_for(&schema.name, self.tx)).transpose()?;
        }
        let live =
            item.and_then(|item| item.render(self.workspace, &schema.name).ok()).zip(publication.as_ref());
        let sets = if offer.present {
            oai_lists::sets_of(self.tx, offer.publication)?
        } else if offer.spec == WHOLE {
            // A harvester that picks records by their sets must see the deletion too.
            self.tx.oai_entries_of(offer.publication)?.into_iter().map(|former| former.spec).collect()
        } else {
            [offer.spec.clone()].into()
        };
        let header = format!(
            "<header{}>{}{}{}</header>",
            if live.is_some() { "" } else { " status=\"deleted\"" },
            leaf("identifier", &(self.id_prefix() + &id)),
            leaf("datestamp", &datestamp(offer.place.datestamp)),
            sets.iter().filter(|spec| *spec != WHOLE).map(|spec| leaf("setSpec", spec)).collect::<String>(),
        );
        Ok(match live {
            _ if !with_metadata => header + "\n",
            None => format!("<record>{header}</record>\n"),
            Some((tree, publication)) => {
                let mut metadata = crosswalks.write_xml(&tree, &schema.name);
                if namespace(schema).is_empty() {
                    // It would otherwise fall into the protocol's namespace.
                    metadata = metadata.replacen('>', " xmlns=\"\">", 1);
                }
                let about =
                    publication.members.iter().map(|member| self.provenance(member, offer.place.datestamp));
                let about = about.collect::<Result<String, _>>()?;
                format!("<record>{header}<metadata>{metadata}</metadata>{about}</record>\n")
            }
        })
    }

    fn publication(&self, offer: &OaiListEntry) -> Result<Option<Publication>, Fault> {
        Ok(if offer.present { self.tx.publications(&[offer.publication])?.pop() } else { None })
    }

    fn find(&self, identifier: &str) -> Result<OaiListEntry, Fault> {
        let id = identifier.strip_prefix(&self.id_prefix()).and_then(|id| id.parse().ok());
        let offers = id.map(|id| self.tx.oai_entries_of(id)).transpose()?.unwrap_or_default();
        let found = offers.into_iter().find(|offer| offer.spec == WHOLE);
        found.ok_or_else(|| Fault::protocol("idDoesNotExist", "no item has ever had this identifier"))
    }

    fn schema(&self, prefix: &str) -> Result<&Schema, Fault> {
        let found = xml_schemas(&self.workspace.crosswalks).into_iter().find(|schema| schema.name == prefix);
        found.ok_or_else(|| {
            Fault::protocol("cannotDisseminateFormat", "ListMetadataFormats names the formats")
        })
    }

    fn id_prefix(&self) -> String {
        format!("oai:{}:", self.workspace.settings.outputs.oai_repository)
    }
}

fn namespace(schema: &Schema) -> &str {
    schema.roots.first().and_then(|root| root.namespace.as_deref()).unwrap_or("")
}

/// The attributes of an element that one of the protocol's own XML Schemas defines.
fn declarations(namespace: &str, file: &str) -> String {
    format!(
        "xmlns=\"{namespace}\" xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
         xsi:schemaLocation=\"{namespace} {OAI}{file}.xsd\""
    )
}

fn datestamp(seconds: i64) -> String {
    DateTime::from_timestamp(seconds, 0).unwrap_or_default().format(SECONDS).to_string()
}

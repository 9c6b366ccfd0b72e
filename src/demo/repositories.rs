//! The demo's two OAI-PMH repositories.

use std::collections::HashMap;

use axum::Router;
use axum::extract::{Query, State};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_TYPE, HOST};
use axum::response::IntoResponse;
use axum::routing::get;
use html_escape::encode_text;

use super::books::{Book, Shelf};

const PAGE_SIZE: usize = 50;
/// Stands for the address of the server that answers.
const READING_SITE: &str = "https://reading.example";
const DATESTAMP: &str = "2020-01-01";

#[derive(Clone, Copy)]
pub struct Repository {
    name: &'static str,
    domain: &'static str,
    shelf: Shelf,
    prefix: &'static str,
    namespace: &'static str,
    schema: &'static str,
    describe: fn(&Book) -> String,
}

pub const ATLANTIS: Repository = Repository {
    name: "University of Atlantis",
    domain: "atlantis.example",
    shelf: Shelf::Atlantis,
    prefix: "oai_dc",
    namespace: "http://www.openarchives.org/OAI/2.0/oai_dc/",
    schema: "http://www.openarchives.org/OAI/2.0/oai_dc.xsd",
    describe: dublin_core,
};

pub const LILLIPUT: Repository = Repository {
    name: "National Library of Lilliput",
    domain: "lilliput.example",
    shelf: Shelf::Lilliput,
    prefix: "marc21",
    namespace: "http://www.loc.gov/MARC21/slim",
    schema: "http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd",
    describe: marcxml,
};

type Arguments = HashMap<String, String>;

impl Repository {
    pub fn routes(self) -> Router {
        Router::new().route("/oai", get(respond)).with_state(self)
    }

    /// The content of the verb's element, or an error code.
    fn answer(&self, verb: &str, arguments: &Arguments) -> Result<String, &'static str> {
        let Self { name, domain, prefix, namespace, schema, .. } = self;
        if arguments.get("metadataPrefix").is_some_and(|asked| asked != prefix) {
            return Err("cannotDisseminateFormat");
        }
        match verb {
            "Identify" => Ok(format!(
                "<repositoryName>{name}</repositoryName><baseURL>https://{domain}/oai</baseURL>\
                 <protocolVersion>2.0</protocolVersion><adminEmail>library@{domain}</adminEmail>\
                 <earliestDatestamp>{DATESTAMP}</earliestDatestamp><deletedRecord>persistent</deletedRecord>\
                 <granularity>YYYY-MM-DD</granularity>"
            )),
            "ListMetadataFormats" => Ok(format!(
                "<metadataFormat><metadataPrefix>{prefix}</metadataPrefix><schema>{schema}</schema>\
                 <metadataNamespace>{namespace}</metadataNamespace></metadataFormat>"
            )),
            "ListSets" => Err("noSetHierarchy"),
            "ListIdentifiers" => self.list(arguments, Self::header),
            "ListRecords" => self.list(arguments, Self::record),
            "GetRecord" => {
                let asked = arguments.get("identifier").ok_or("badArgument")?;
                let book = self.shelf.books().find(|book| self.identifier(book) == *asked);
                book.map(|book| self.record(book)).ok_or("idDoesNotExist")
            }
            _ => Err("badVerb"),
        }
    }

    fn list(&self, arguments: &Arguments, item: fn(&Self, &Book) -> String) -> Result<String, &'static str> {
        if arguments.contains_key("set") {
            return Err("noSetHierarchy");
        }
        if arguments.get("from").is_some_and(|from| from.as_str() > DATESTAMP)
            || arguments.get("until").is_some_and(|until| until.as_str() < DATESTAMP)
        {
            return Err("noRecordsMatch");
        }
        let total = self.shelf.books().count();
        let cursor = match arguments.get("resumptionToken") {
            Some(token) => token.parse().ok().filter(|cursor| *cursor < total).ok_or("badResumptionToken")?,
            None => 0,
        };
        let items: String = self.shelf.books().skip(cursor).take(PAGE_SIZE).map(|b| item(self, b)).collect();
        let next = cursor + PAGE_SIZE;
        let token = if next < total { next.to_string() } else { String::new() };
        Ok(format!(
            r#"{items}<resumptionToken completeListSize="{total}" cursor="{cursor}">{token}</resumptionToken>"#
        ))
    }

    fn identifier(&self, book: &Book) -> String {
        format!("oai:{}:{}", self.domain, book.number)
    }

    fn header(&self, book: &Book) -> String {
        let identifier = self.identifier(book);
        format!("<header><identifier>{identifier}</identifier><datestamp>{DATESTAMP}</datestamp></header>")
    }

    fn record(&self, book: &Book) -> String {
        format!("<record>{}<metadata>{}</metadata></record>\n", self.header(book), (self.describe)(book))
    }
}

async fn respond(
    State(repository): State<Repository>,
    headers: HeaderMap,
    Query(asked): Query<Arguments>,
) -> impl IntoResponse {
    let verb = asked.get("verb").map_or("", String::as_str);
    let body = match repository.answer(verb, &asked) {
        Ok(content) => format!("<{verb}>{content}</{verb}>"),
        Err(code) => format!(r#"<error code="{code}"/>"#),
    };
    let document = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\">\
         <responseDate>{}</responseDate><request>https://{}/oai</request>\n{body}</OAI-PMH>",
        chrono::Utc::now().format("%Y-%m-%dT%H:%M:%SZ"),
        repository.domain,
    );
    let host = headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
    (
        [(CONTENT_TYPE, "text/xml; charset=utf-8")],
        document.replace(READING_SITE, &format!("http://{}", encode_text(host))),
    )
}

fn dublin_core(book: &Book) -> String {
    let isbn = format!("urn:isbn:{}", book.isbn());
    let mut elements = vec![("title", book.title())];
    elements.extend(book.note("also").map(|title| ("title", title)));
    elements.extend(book.authors().map(|name| ("creator", name)));
    elements.extend(book.helpers().map(|(name, _)| ("contributor", name)));
    elements.extend(book.subjects().map(|subject| ("subject", subject)));
    elements.extend(book.note("about").map(|summary| ("description", summary)));
    elements.extend([
        ("publisher", book.publisher()),
        ("date", book.year()),
        ("type", "Book"),
        ("identifier", &isbn),
        ("language", book.language()),
    ]);
    let elements: String =
        elements.iter().map(|(name, text)| format!("<dc:{name}>{}</dc:{name}>", encode_text(text))).collect();
    format!(
        r#"<oai_dc:dc xmlns:oai_dc="{}" xmlns:dc="http://purl.org/dc/elements/1.1/">{elements}</oai_dc:dc>"#,
        ATLANTIS.namespace
    )
}

fn marcxml(book: &Book) -> String {
    let mut fields = String::new();
    let mut field = |tag: &str, [first, second]: [char; 2], subfields: &[(char, &str)]| {
        // A field stands or falls with its first subfield.
        if subfields.first().is_some_and(|(_, text)| !text.is_empty()) {
            fields += &format!(r#"<datafield tag="{tag}" ind1="{first}" ind2="{second}">"#);
            for (code, text) in subfields.iter().filter(|(_, text)| !text.is_empty()) {
                fields += &format!(r#"<subfield code="{code}">{}</subfield>"#, encode_text(text));
            }
            fields += "</datafield>";
        }
    };
    let note = |key| book.note(key).unwrap_or_default();
    let (title, subtitle) = match book.title().split_once(": ") {
        Some((title, subtitle)) => (format!("{title} :"), subtitle),
        None => (book.title().to_owned(), ""),
    };
    let (place, publisher) = (format!("{} :", book.place()), format!("{},", book.publisher()));
    let mut people = book.authors().map(|name| (name, "author")).chain(book.helpers());

    field("020", [' ', ' '], &[('a', &book.isbn())]);
    if let Some((name, role)) = people.next() {
        field("100", ['1', ' '], &[('a', name), ('e', role)]);
    }
    field("240", ['1', '0'], &[('a', note("of"))]);
    field("245", ['1', '0'], &[('a', &title), ('b', subtitle)]);
    field("246", ['3', ' '], &[('a', note("also"))]);
    field("250", [' ', ' '], &[('a', note("edition"))]);
    field("264", [' ', '1'], &[('a', &place), ('b', &publisher), ('c', book.year())]);
    field("490", ['0', ' '], &[('a', note("series"))]);
    field("520", [' ', ' '], &[('a', note("about"))]);
    field("586", [' ', ' '], &[('a', note("award"))]);
    book.subjects().for_each(|subject| field("650", [' ', '4'], &[('a', subject)]));
    people.for_each(|(name, role)| field("700", ['1', ' '], &[('a', name), ('e', role)]));
    let room = if book.year() < "1850" { "RARE" } else { "MILD" };
    field("852", ['8', ' '], &[('b', room), ('h', &book.call_number())]);
    let is_open = book.year() < "1850" && book.note("about").is_none();
    if is_open || book.note("award").is_some() {
        let address = format!("{READING_SITE}/read?book={}", book.number);
        field(
            "856",
            ['4', '1'],
            &[('u', &address), ('z', if is_open { "Open access" } else { "Licensed to our readers" })],
        );
    }

    format!(
        "<record xmlns=\"{}\"><leader>00000nam a2200000 i 4500</leader>\
         <controlfield tag=\"001\">lil{:05}</controlfield>\
         <controlfield tag=\"008\">200101s{}    xx            000 | {} d</controlfield>{fields}</record>",
        LILLIPUT.namespace,
        book.number,
        book.year(),
        book.language(),
    )
}

//! A sound OAI-PMH repository, and a member whose answers a test can bend.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use chrono::{DateTime, TimeDelta, Utc};

use super::{Output, Reply, Request, Server, Workspace};

#[derive(Clone)]
pub struct Item {
    pub id: String,
    pub title: String,
    pub changed: DateTime<Utc>,
    pub set: &'static str,
    pub deleted: bool,
}

pub struct Repository {
    pub items: Vec<Item>,
    pub page_size: usize,
    pub granularity: &'static str,
    pub sets: Vec<&'static str>,
    pub records_sent: usize,
}

impl Repository {
    /// Records 0, 1, 2 and so on, in no order of date.
    pub fn of(size: usize) -> Self {
        let start: DateTime<Utc> = "2020-01-01T12:00:00Z".parse().unwrap();
        let item = |n: usize| Item {
            id: format!("oai:test:{n}"),
            title: format!("Ledger {n} of the café"),
            changed: start + TimeDelta::days((n * 389 % 1009) as i64),
            set: if n.is_multiple_of(2) { "arts:law" } else { "science" },
            deleted: false,
        };
        let (granularity, sets) = ("YYYY-MM-DDThh:mm:ssZ", vec!["arts", "arts:law", "science"]);
        Self { items: (0..size).map(item).collect(), page_size: 10, granularity, sets, records_sent: 0 }
    }

    pub fn titles(&self) -> BTreeMap<String, String> {
        self.items
            .iter()
            .filter(|item| !item.deleted)
            .map(|item| (item.id.clone(), item.title.clone()))
            .collect()
    }

    pub fn retitle(&mut self, n: usize, title: &str) {
        (self.items[n].title, self.items[n].changed) = (title.to_owned(), Utc::now());
    }

    pub fn set_deleted(&mut self, n: usize, deleted: bool) {
        (self.items[n].deleted, self.items[n].changed) = (deleted, Utc::now());
    }

    /// Where in its list a request starts. A token reads `offset/from/until/set`.
    pub fn offset(request: &Request) -> usize {
        request.arg("resumptionToken").split('/').next().unwrap().parse().unwrap_or(0)
    }

    pub fn envelope(body: &str) -> String {
        let now = Utc::now().format("%FT%TZ");
        format!(
            "<OAI-PMH xmlns='http://www.openarchives.org/OAI/2.0/'><responseDate>{now}</responseDate>{body}</OAI-PMH>"
        )
    }

    pub fn error(code: &str) -> Reply {
        Reply::xml(Self::envelope(&format!("<error code='{code}'/>")))
    }

    pub fn reply(&mut self, request: &Request) -> Reply {
        let verb = request.arg("verb");
        match self.body(verb, request) {
            Ok(body) => Reply::xml(Self::envelope(&format!("<{verb}>{body}</{verb}>"))),
            Err(code) => Self::error(code),
        }
    }

    /// The sound reply, with every `old` in it replaced.
    pub fn replacing(&mut self, request: &Request, old: &str, new: &str) -> Reply {
        Reply::xml(self.reply(request).text().replace(old, new))
    }

    fn body(&mut self, verb: &str, request: &Request) -> Result<String, &'static str> {
        match verb {
            "Identify" => Ok(format!(
                "<repositoryName>Test \"Repository\"</repositoryName><earliestDatestamp>2021-06-01</earliestDatestamp>\
                 <deletedRecord>persistent</deletedRecord><granularity>{}</granularity>",
                self.granularity
            )),
            "ListMetadataFormats" => {
                Ok("<metadataFormat><metadataPrefix>oai_dc</metadataPrefix><metadataNamespace>\
                 http://www.openarchives.org/OAI/2.0/oai_dc/</metadataNamespace></metadataFormat>"
                    .to_owned())
            }
            "ListSets" => Ok(self
                .sets
                .iter()
                .map(|set| format!("<set><setSpec>{set}</setSpec><setName>{set}</setName></set>"))
                .collect()),
            "GetRecord" => {
                let item = self.items.iter().find(|item| item.id == request.arg("identifier")).cloned();
                Ok(self.record(&item.ok_or("idDoesNotExist")?))
            }
            "ListRecords" | "ListIdentifiers" => self.list(verb, request),
            _ => Err("badVerb"),
        }
    }

    fn list(&mut self, verb: &str, request: &Request) -> Result<String, &'static str> {
        let [from, until, set] = match (
            request.arg("resumptionToken").split('/').collect::<Vec<_>>().as_slice(),
            request.arg("metadataPrefix"),
        ) {
            ([""], "oai_dc") => ["from", "until", "set"].map(|name| request.arg(name)),
            ([""], _) => return Err("cannotDisseminateFormat"),
            (&[_, from, until, set], "") => [from, until, set],
            (_, "") => return Err("badResumptionToken"),
            _ => return Err("badArgument"),
        };
        if from.len().max(until.len()) > self.granularity.len() {
            return Err("badArgument");
        }
        let chosen = |item: &&Item| {
            let stamp = item.changed.format("%FT%TZ").to_string();
            from <= stamp.as_str() && &stamp[..until.len()] <= until && item.set.starts_with(set)
        };
        let all: Vec<Item> = self.items.iter().filter(chosen).cloned().collect();
        let (start, size) = (Self::offset(request), all.len());
        if size == 0 {
            return Err("noRecordsMatch");
        }
        let end = size.min(start + self.page_size);
        let render = |item| if verb == "ListRecords" { self.record(item) } else { self.header(item) };
        let page: String = all[start.min(end)..end].iter().map(render).collect();
        let token = if end < size { format!("{end}/{from}/{until}/{set}") } else { String::new() };
        Ok(format!("{page}<resumptionToken completeListSize='{size}'>{token}</resumptionToken>"))
    }

    fn header(&self, Item { id, changed, set, deleted, .. }: &Item) -> String {
        let status = if *deleted { " status='deleted'" } else { "" };
        let stamp = &changed.format("%FT%TZ").to_string()[..self.granularity.len()];
        format!(
            "<header{status}><identifier>{id}</identifier><datestamp>{stamp}</datestamp><setSpec>{set}</setSpec></header>"
        )
    }

    fn record(&mut self, item: &Item) -> String {
        self.records_sent += 1;
        let metadata = format!(
            "<metadata><o:dc xmlns:o='http://www.openarchives.org/OAI/2.0/oai_dc/' xmlns='http://purl.org/dc/elements/1.1/'>\
             <title>{}</title><publisher>Test Press</publisher></o:dc></metadata>",
            item.title
        );
        format!("<record>{}{}</record>", self.header(item), if item.deleted { "" } else { &metadata })
    }
}

type Habit = Box<dyn FnMut(&mut Repository, &Request) -> Reply + Send>;

/// A repository on loopback, and a workspace that has it as the catalog `member`.
pub struct Member {
    pub workspace: Workspace,
    pub server: Server,
    repository: Arc<Mutex<Repository>>,
    habit: Arc<Mutex<Habit>>,
}

impl Member {
    pub fn of(size: usize) -> Self {
        let repository = Arc::new(Mutex::new(Repository::of(size)));
        let habit: Arc<Mutex<Habit>> = Arc::new(Mutex::new(Box::new(Repository::reply)));
        let (state, answer) = (repository.clone(), habit.clone());
        let server =
            Server::start(move |request| answer.lock().unwrap()(&mut state.lock().unwrap(), request));
        let member = Self { workspace: Workspace::new(), server, repository, habit };
        member.configure("", "", "");
        member
    }

    /// With 45 records, already harvested.
    pub fn harvested() -> Self {
        let member = Self::of(45);
        member.is_mirrored(&[]);
        member
    }

    /// Rewrites the catalog's file with further lines at its top, under `[oai]` and under `[http]`.
    pub fn configure(&self, top: &str, oai: &str, http: &str) {
        let (url, impatient) = (&self.server.url, Workspace::IMPATIENT);
        let text =
            format!("name = \"Member\"\n{top}\n[oai]\nurl = \"{url}/oai\"\n{oai}\n{impatient}{http}\n");
        self.workspace.write("catalogs/member.toml", text);
    }

    pub fn edit_catalog(&self, old: &str, new: &str) {
        self.workspace
            .write("catalogs/member.toml", self.workspace.read("catalogs/member.toml").replace(old, new));
    }

    pub fn repository(&self) -> MutexGuard<'_, Repository> {
        self.repository.lock().unwrap()
    }

    /// Answers this way from now on, and forgets the requests so far.
    pub fn answers(&self, habit: impl FnMut(&mut Repository, &Request) -> Reply + Send + 'static) -> &Self {
        *self.habit.lock().unwrap() = Box::new(habit);
        self.server.take_requests();
        self.repository().records_sent = 0;
        self
    }

    pub fn behaves(&self) -> &Self {
        self.answers(Repository::reply)
    }

    /// Spoils its reply the first time that the page at `offset` is asked for.
    pub fn stumbles_at(&self, offset: usize, spoil: impl Fn(Reply) -> Reply + Send + 'static) -> &Self {
        let mut stumbled = false;
        self.answers(move |repository, request| {
            let reply = repository.reply(request);
            if Repository::offset(request) == offset && !std::mem::replace(&mut stumbled, true) {
                spoil(reply)
            } else {
                reply
            }
        })
    }

    pub fn harvest(&self, flags: &[&str]) -> Output {
        self.workspace.run(&[&["harvest"], flags].concat())
    }

    /// Asserts that a harvest succeeds and leaves exactly the repository's records.
    #[track_caller]
    pub fn is_mirrored(&self, flags: &[&str]) -> Output {
        let output = self.harvest(flags).says(0, &[]);
        assert_eq!(self.workspace.titles(), self.repository().titles(), "{}", output.stderr);
        output
    }

    pub fn status(&self) -> serde_json::Value {
        self.workspace.json(&["status", "--json"])["catalogs"][0].take()
    }

    /// The last run's new, changed, unchanged, deleted and rejected records.
    pub fn counts(&self) -> [u64; 5] {
        let run = self.status()["last_run"].take();
        ["new", "changed", "unchanged", "deleted", "rejected"].map(|name| run[name].as_u64().unwrap())
    }
}

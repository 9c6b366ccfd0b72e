//! Walks the table of routes, so that a route is covered from the moment that it is added.

use axum::body::{Body, to_bytes};
use axum::http::{Method, Request};
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;

use super::route::{Access, Route};
use super::table;
use crate::accounts::sessions::{self, Session};
use crate::accounts::{Role, User};
use crate::store::accounts::AuditFilter;
use crate::union::Union;
use crate::web::{App, router};
use crate::workspace::Stamp;

const FOREIGN_NAME: &str = "Harbour Public Library";

struct Console {
    union: Union,
    router: TowerToHyperService<axum::Router>,
    folder: tempfile::TempDir,
}

struct Reply {
    status: u16,
    location: String,
    text: String,
}

impl Console {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        std::fs::create_dir(folder.path().join("catalogs")).unwrap();
        write("sheaf.toml", "");
        for (id, name) in [("harbour", FOREIGN_NAME), ("hill", "Hill College")] {
            write(
                &format!("catalogs/{id}.toml"),
                &format!("name = \"{name}\"\n[files]\npaths = [\"{id}.ris\"]"),
            );
        }
        let union = Union::open(folder.path()).unwrap();
        crate::followers::catch_up(&union).unwrap();
        Self { router: TowerToHyperService::new(router(App::new(union.clone()))), union, folder }
    }

    fn sign_in(&self, role: Role, catalog: &str) -> Session {
        let user = self.union.store().write(|tx| {
            let user = User {
                role,
                catalogs: vec![catalog.to_owned()],
                ..tx.add_user(&format!("{}-{catalog}", role.name()), "", 0)?
            };
            tx.save_user(&user).map(|()| user)
        });
        sessions::start(self.union.store(), user.unwrap()).unwrap()
    }

    /// Aims at the catalog `harbour` in every way that a route could take one.
    async fn ask(&self, route: &Route, session: Option<&Session>, token: &str) -> Reply {
        let segments = route.path.split('/').map(|segment| match segment {
            "{catalog}" => "harbour",
            variable if variable.starts_with('{') => "1",
            fixed => fixed,
        });
        let request = Request::builder()
            .method(&route.method)
            .uri(format!("{}?catalog=harbour", segments.collect::<Vec<_>>().join("/")))
            .header("cookie", format!("sheaf_session={}", session.map_or("", |session| &session.secret)))
            .header("content-type", "application/x-www-form-urlencoded")
            .body(Body::from(format!("csrf={token}&catalog=harbour")));
        let (head, body) = self.router.call(request.unwrap()).await.unwrap().into_parts();
        Reply {
            status: head.status.as_u16(),
            location: head.headers.get("location").map_or("", |value| value.to_str().unwrap()).to_owned(),
            text: String::from_utf8_lossy(&to_bytes(body, usize::MAX).await.unwrap()).into_owned(),
        }
    }

    async fn ask_as(&self, route: &Route, session: &Session) -> Reply {
        self.ask(route, Some(session), &session.csrf_token()).await
    }

    /// It differs after any edit to the files, and any logged change.
    fn state(&self) -> (Stamp, usize) {
        let log = self.union.store().read(|tx| tx.audit_entries(AuditFilter::default(), 1)).unwrap();
        (Stamp::of(self.folder.path()), log.len())
    }
}

#[tokio::test]
async fn every_route_refuses_a_stranger_a_patron_and_another_members_staff() {
    let console = Console::new();
    let (patron, neighbour) =
        (console.sign_in(Role::Patron, "harbour"), console.sign_in(Role::Staff, "hill"));
    let before = console.state();
    for route in table() {
        let name = format!("{} {}", route.method, route.path);
        assert!(route.path == "/staff" || route.path.starts_with("/staff/"), "{name}");

        let stranger = console.ask(&route, None, "").await;
        match route.method {
            Method::GET => assert!(stranger.location.starts_with("/sign-in?next=%2Fstaff"), "{name}"),
            _ => assert_eq!(stranger.status, 403, "{name}"),
        }
        assert_eq!(console.ask_as(&route, &patron).await.status, 403, "{name}");

        let reply = console.ask_as(&route, &neighbour).await;
        assert!(!reply.text.contains(FOREIGN_NAME), "{name} shows another member's catalog");
        assert!(!reply.text.contains(&patron.user.name), "{name} shows another account");
        if route.access != Access::Staff || route.path.contains("{catalog}") {
            assert_eq!(reply.status, 403, "{name}");
        }
        assert_eq!(console.state(), before, "{name} changed something");
    }
}

#[tokio::test]
async fn every_page_opens_for_those_whom_it_is_for() {
    let console = Console::new();
    let (administrator, own) =
        (console.sign_in(Role::Administrator, ""), console.sign_in(Role::Staff, "harbour"));
    let before = console.state();
    for route in table().iter().filter(|route| route.method == Method::GET) {
        for session in [&administrator, &own] {
            let reply = console.ask_as(route, session).await;
            let is_for_them = route.access != Access::Administrator || session.user.is_administrator();
            assert_eq!(reply.status == 403, !is_for_them, "{} as {}", route.path, session.user.name);
            assert!(reply.status < 500 && !reply.location.starts_with("/sign-in"), "{}", route.path);
        }
    }
    assert_eq!(console.state(), before);
}

#[tokio::test]
async fn no_route_takes_even_an_administrators_form_without_their_own_token() {
    let console = Console::new();
    let administrator = console.sign_in(Role::Administrator, "");
    let someone_elses = console.sign_in(Role::Patron, "").csrf_token();
    for route in table().iter().filter(|route| route.method != Method::GET) {
        for token in ["", &someone_elses, &administrator.secret] {
            assert_eq!(console.ask(route, Some(&administrator), token).await.status, 403, "{}", route.path);
        }
    }
}

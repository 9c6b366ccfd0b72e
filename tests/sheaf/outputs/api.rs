use super::{HARBOUR, all, publication, union};
use crate::support::{send, wait_until};

#[test]
fn a_record_leads_to_its_publication_its_work_and_its_catalog() {
    let workspace = union();
    let server = workspace.serve();
    let get = |path: &str| server.get(&format!("/api/v1{path}"));
    let record = get("/catalogs/harbour/records/h3").json();
    let id = record["publication"].as_str().unwrap();
    assert_eq!(get(&format!("/publications/{id}")).json()["title"], "紅樓夢");
    assert_eq!(
        get(&format!("/works/{}", record["work"].as_str().unwrap())).json()["publications"][0]["publication"],
        id
    );
    assert_eq!(get("/catalogs").json()["catalogs"][0]["records"], 5);
    assert_eq!(get("/catalogs").header("access-control-allow-origin"), "*");

    let gone = publication(&workspace, "h1");
    workspace.write("harbour.jsonl", HARBOUR.split_once('\n').unwrap().1);
    workspace.ok(&["harvest", "--full", "--allow-deletions"]);
    let problem = get(&format!("/publications/{gone}"));
    assert_eq!((problem.status, problem.header("content-type")), (410, "application/problem+json"));
    assert_eq!(get("/catalogs/harbour/records/h1").status, 404);
}

#[test]
fn only_a_token_of_the_catalogs_staff_starts_a_harvest_and_sees_runs_and_originals() {
    let workspace = union();
    workspace.add_file("north", "north.csv", "Title\nEmma\n");
    workspace.add_user(&["ada"]);
    workspace.add_user(&["mei", "--catalog", "north"]);
    let token =
        |user| format!("Bearer {}", all(&workspace.ok(&["user", "token", user, "test"]), "(sheaf_\\S+)")[0]);
    let (ada, mei, server) = (token("ada"), token("mei"), workspace.serve());
    let call = |method, path: &str, token: &str| {
        send(
            method,
            &format!("{}/api/v1/catalogs/harbour/{path}", server.url),
            &[("Authorization", token)],
            b"",
        )
    };
    for (method, path, status) in
        [("POST", "runs?full=true", 202), ("GET", "runs", 200), ("GET", "records/h5/original", 200)]
    {
        assert_eq!(
            ["Bearer none", &mei, &ada].map(|token| call(method, path, token).status),
            [401, 403, status]
        );
    }
    assert!(call("GET", "records/h5/original", &ada).text().contains("\"title\": \"Untold\""));
    wait_until("the second run is complete", || {
        let latest = &call("GET", "runs", &ada).json()["runs"][0];
        latest["number"] == 2 && latest["status"] == "complete"
    });
}

#[test]
fn the_rate_limit_holds_for_the_api_alone() {
    let workspace = union();
    workspace.write("sheaf.toml", "[outputs]\napi_requests_a_minute = 2\n");
    let server = workspace.serve();
    let replies = [(); 3].map(|()| server.get("/api/v1/catalogs"));
    assert_eq!(replies.each_ref().map(|reply| reply.status), [200, 200, 429]);
    assert_eq!(replies[2].json()["title"], "Too many requests");
    assert!(replies[2].header("retry-after").parse::<u8>().is_ok());
    assert_eq!(server.get("/").status, 200);
}

#[test]
fn every_schema_that_the_openapi_document_refers_to_is_in_it() {
    let workspace = union();
    let reply = workspace.serve().get("/api/v1/openapi.json");
    let (names, document) = (all(&reply.text(), "#/components/schemas/([^\"]+)"), reply.json());
    assert!(names.contains(&"Contributor".to_owned()));
    for name in names {
        assert!(document["components"]["schemas"][&name].is_object(), "{name}");
    }
}

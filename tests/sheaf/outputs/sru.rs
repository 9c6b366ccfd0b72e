use super::{all, union};

#[test]
fn cql_finds_sorts_and_pages_in_both_versions() {
    let workspace = union();
    let server = workspace.serve();
    let ask = |query: &str| server.get(&format!("/sru?{query}")).text();
    for (cql, count) in [
        ("dc.subject=tides not dc.type=thesis", "1"),
        ("TIDES OR 紅樓夢", "3"),
        ("bath.isbn=0-14-143958-0", "1"),
        ("dc.creator==\"Lee, Ann\" or title=dredg*", "2"),
        ("dc.title adj \"sea north\"", "0"),
        ("dc.date<1999", "2"),
    ] {
        let query: String = url::form_urlencoded::byte_serialize(cql.as_bytes()).collect();
        assert_eq!(all(&ask(&format!("query={query}")), "numberOfRecords>(\\d+)"), [count], "{cql}");
    }
    let page = ask("version=1.2&operation=searchRetrieve&recordSchema=dc&startRecord=2&maximumRecords=2\
         &query=cql.allRecords%3D1+sortBy+dc.date/sort.descending");
    assert!(page.contains("http://www.loc.gov/zing/srw/") && page.contains("<srw_dc:dc "), "{page}");
    assert_eq!(all(&page, "<dc:date>([^<]+)"), ["1999", "1994"]);
    assert_eq!(all(&page, "nextRecordPosition>(\\d+)"), ["4"]);
    let escaped = ask("query=untold&recordXMLEscaping=string");
    assert!(escaped.contains("search-ws/sruResponse") && escaped.contains("&lt;leader&gt;"), "{escaped}");
    assert!(ask("").contains("<name set=\"dc\">title</name>"));
}

#[test]
fn each_wrong_request_gets_its_diagnostic() {
    let workspace = union();
    let server = workspace.serve();
    for (query, namespace) in
        [("version=1.2&operation=scan&scanClause=a", "zing/srw/"), ("scanClause=a", "search-ws/scan")]
    {
        let answer = server.get(&format!("/sru?{query}")).text();
        assert_eq!(all(&answer, "<sru:(\\w+) xmlns:sru="), ["scanResponse"], "{query}");
        assert!(answer.contains(&format!("{namespace}\">")), "{answer}");
    }
    for (query, number) in [
        ("version=1.2&operation=scan", "4"),
        ("query=dc.title%3D*", "28"),
        ("query=bath.isbn+any+978*", "28"),
        ("query=a&recordPacking=string", "6"),
        ("version=3.0&query=a", "5"),
        ("query=a&startRecord=0", "6"),
        ("version=1.2&operation=searchRetrieve", "7"),
        ("query=a&colour=red", "8"),
        ("query=dc.%00%3Da", "16"),
        ("query=tides&startRecord=18446744073709551615", "61"),
        ("query=a&recordSchema=ris", "66"),
        ("version=1.2&query=a&recordPacking=zip", "71"),
    ] {
        assert_eq!(
            all(&server.get(&format!("/sru?{query}")).text(), "diagnostic/1/(\\d+)"),
            [number],
            "{query}"
        );
    }
}

use super::{Book, SHELF, learned, listing, page, records, structure};
use crate::extract::{LearnError, Page, Structure, Tally, Verdict, repair};
use crate::model::Tree;

const TABLE: &str = "<table class=hits>{}</table>";

/// A row of the cells named by letters: title, author, imprint, medium.
fn row(cells: &'static str) -> impl Fn(usize, &Book) -> String {
    move |_, book| {
        let cell = |letter| match letter {
            't' => format!("<td><a href=/b{}>{}</a>", book.year, book.title),
            'a' => format!("<td>{}", book.author),
            'i' => format!("<td>{}", book.imprint()),
            _ => "<td>Book".to_owned(),
        };
        format!("<tr>{}", cells.chars().map(cell).collect::<String>())
    }
}

fn original() -> (Structure, Vec<Tree>) {
    let page = listing(TABLE, &SHELF, row("tai"));
    let text = learned(&page, &SHELF.map(|book| book.json())[..3]).text;
    let structure = structure(&format!("schema = 'town'\nno_hits = 'Nothing on our shelves'\n{text}"));
    let held = structure.extract(&page).records.into_iter().map(|record| record.tree).collect();
    (structure, held)
}

/// The redesign must be blamed on one of the fields, and be repaired from half of the page's records.
#[track_caller]
fn assert_noticed_and_repaired(redesigned: &Page, fields: &[&str]) {
    let (old, held) = original();
    let verdict = old.extract(redesigned).verdict;
    assert!(
        matches!(&verdict, Verdict::Changed { field, .. } if fields.contains(&field.as_str())),
        "{verdict:?}"
    );
    let repaired = repair(&old, redesigned, &held[3..9]).unwrap();
    assert_eq!(repaired.problems, [], "{}", repaired.text);
    let extraction = repaired.structure.extract(redesigned);
    assert_eq!(extraction.verdict, Verdict::Fits);
    assert_eq!(extraction.records[0].link.as_deref(), Some("/b1815"));
    assert_eq!(
        extraction.records.into_iter().map(|it| it.tree).collect::<Vec<_>>(),
        held,
        "{}",
        repaired.text
    );
    assert_eq!(repaired.structure.extract(&page("Nothing on our shelves")).verdict, Verdict::NoHits);
}

#[test]
fn an_added_column_is_noticed_and_repaired() {
    assert_noticed_and_repaired(&listing(TABLE, &SHELF, row("tmai")), &["author", "publisher", "year"]);
}

#[test]
fn swapped_columns_are_noticed_and_repaired() {
    assert_noticed_and_repaired(&listing(TABLE, &SHELF, row("ati")), &["author", "title"]);
    assert_noticed_and_repaired(&listing(TABLE, &SHELF, row("tia")), &["author", "publisher", "year"]);
}

#[test]
fn a_table_turned_into_divs_is_noticed_and_repaired() {
    let layout = |_, book: &Book| {
        let author = book.author_in("<span class=by>", "</span>");
        format!(
            "<div class=hit><h2><a href=/b{}>{}</a></h2>{author}<p>{}</div>",
            book.year,
            book.title,
            book.imprint()
        )
    };
    assert_noticed_and_repaired(&listing("{}", &SHELF, layout), &["title"]);
}

#[test]
fn columns_read_by_their_headers_may_move() {
    let headed =
        |headers: &str, cells| listing(&format!("<table><tr>{headers}{{}}</table>"), &SHELF, row(cells));
    let truth = SHELF.map(|book| book.json());
    let structure = learned(&headed("<th>Title<th>Author<th>Imprint", "tai"), &truth[..3]).structure;
    let moved = headed("<th>Medium<th>Imprint<th>Author<th>Title", "miat");
    assert_eq!(structure.extract(&moved).verdict, Verdict::Fits);
    assert_eq!(records(&structure, &moved), truth);
}

#[test]
fn short_pages_and_pages_of_anonymous_works_raise_no_alarm() {
    let (structure, _) = original();
    let anonymous = SHELF.map(|book| Book { author: "", ..book });
    for books in [&SHELF[6..7], &SHELF[9..], &anonymous] {
        assert_eq!(structure.extract(&listing(TABLE, books, row("tai"))).verdict, Verdict::Fits);
    }
}

#[test]
fn a_field_that_dries_up_over_a_run_is_noticed() {
    let (structure, _) = original();
    let tally =
        structure.extract(&listing(TABLE, &SHELF.map(|book| Book { author: "", ..book }), row("tai"))).tally;
    let mut run = Tally::default();
    (0..10).for_each(|_| run.add(&tally));
    let change = structure.shape().compare(&run).unwrap();
    assert_eq!(
        (change.field.as_str(), change.why.as_str()),
        ("author", "83% of records had it, and now 0 of 120 do")
    );
}

#[test]
fn a_page_without_hits_is_told_from_a_changed_one() {
    let plain = structure("record.at = 'li'\nfields.title = 'a'");
    let verdict = |html| plain.extract(&page(html)).verdict;
    assert_eq!(verdict("<p>Sorry, no results were found for zzz."), Verdict::NoHits);
    assert_eq!(verdict("<li><a>No results found</a>"), Verdict::Fits);
    for html in
        ["<p>Down for maintenance", "<p>10 results found", "<p hidden>No results found</p><div>Emma</div>"]
    {
        assert!(matches!(verdict(html), Verdict::Changed { .. }), "{html}");
    }
    let marked = structure("no_hits = 'nothing here'\nrecord.at = 'tr'\nfields.title = '1'");
    let extraction = marked.extract(&page("<table><tr><td>Nothing\n here</table>"));
    assert_eq!((extraction.verdict, extraction.records.len()), (Verdict::NoHits, 0));
}

#[test]
fn a_record_page_is_repaired_with_its_set_though_a_status_has_changed() {
    let old = structure(
        "[fields]\ntitle = '2.1.1.2'\nauthor = '2.1.2.2'\n[sets.copy]\nat = '2.2.j'\nfields = { location = '1', status = '2' }",
    );
    let before = page(
        "<table><tr><td>Title<td>Emma<tr><td>By<td>Austen, Jane</table><table><tr><td>Main<td>In<tr><td>Quay<td>Out</table>",
    );
    let held = [old.extract(&before).records.remove(0).tree];
    let after = |status: &str| {
        page(&format!(
            "<h1>Emma</h1><p>By: Austen, Jane</p><table><tr><th>State<th>Branch<tr><td>In<td>Main<tr><td>{status}<td>Quay</table>"
        ))
    };
    let repaired = repair(&old, &after("Lost"), &held).unwrap();
    assert_eq!(repaired.structure.extract(&after("Out")).records[0].tree, held[0], "{}", repaired.text);
    assert!(matches!(repair(&old, &page("<h1>Kim</h1>"), &held), Err(LearnError::NoneHeld)));
}

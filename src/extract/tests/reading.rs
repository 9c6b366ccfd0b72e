use serde_json::json;

use super::{page, records, structure};
use crate::extract::{AuxiliaryTable, Levels, Page, PageError, Structure, Verdict};
use crate::model::SourceFile;

fn levels(html: &str, table: &AuxiliaryTable) -> Vec<String> {
    let page = page(html);
    let levels = Levels::new(&page, table);
    levels.list().filter(|it| !it.text.is_empty()).map(|it| format!("{} {}", it.id, it.text)).collect()
}

#[test]
fn level_ids_count_only_critical_elements() {
    let html =
        "<center><font><table><tr><th>No<td><b>Em</b>ma<td>by<ul><li>Austen</ul></table></center><div><p>End";
    assert_eq!(
        levels(html, &AuxiliaryTable::default()),
        ["2.1.1 No", "2.1.1.1 Emma", "2.1.1.2 by", "2.1.1.2.1.1 Austen", "2.2 End"]
    );
    let extended = structure("table = { tr = ['th'], anywhere = ['div'] }\nfields.a = '1'");
    assert_eq!(
        levels(html, extended.table()),
        ["2.1.1.1 No", "2.1.1.2 Emma", "2.1.1.3 by", "2.1.1.3.1.1 Austen", "2.2.1 End"]
    );
}

#[test]
fn index_variables_read_a_set_of_authors_inside_each_book() {
    let books = structure(
        "record.at = '2.i'\nfields.title = '1'\n[sets.author]\nat = 'j from 2'\nfields = { first = '2', last = '3' }",
    );
    let page = page(
        "<table><tr><td>The woman in white<tr><td>1<td>Wilkie<td>Collins</table>\
         <table><tr><td>The gilded age<tr><td>1<td>Mark<td>Twain<tr><td>2<td>Charles<td>Warner</table>",
    );
    assert_eq!(
        format!("{:?}", books.extract(&page).records[1].tree),
        r#"scraped(title="The gilded age" author(first="Mark" last="Twain") author(first="Charles" last="Warner"))"#
    );
}

#[test]
fn a_label_finds_its_value_in_every_usual_markup() {
    let by_label =
        structure("fields.author = { label = ['Writer', 'author'], line = 'each', repeat = true }");
    for html in [
        "<table><tr><td>Author<td>Kim<tr><td><td>Lee<tr><td>Year<td>1900</table>",
        "<table><tr><td><b>Author</b><td>:<td><img><td>Kim<br>Lee</table>",
        "<dl><dt>Author:<dd>Kim<dd>Lee<dt>Year<dd>1900</dl>",
        "<b>Author:</b> Kim <b>Year:</b> 1900<br>AUTHOR: Lee",
        "<div><div>Author</div><div><p>Kim<p>Lee</div></div><div>Year</div>",
    ] {
        assert_eq!(records(&by_label, &page(html)), [json!({"author": ["Kim", "Lee"]})], "{html}");
    }
    for html in
        ["<table><tr><td>Author<td><tr><td>Year<td>1900</table>", "<dl><dt>Author<dd><dt>Year<dd>1900</dl>"]
    {
        assert_eq!(records(&by_label, &page(html)).len(), 0, "{html}");
    }
}

#[test]
fn a_column_is_followed_across_spanning_cells() {
    let copies = structure("fields.status = { column = 'Status', repeat = true }");
    let html = "<table><tr><th>Branch<th colspan=2>Shelf<th>Status\
                <tr><td rowspan=2>Main<td>F<td>AUS<td>In<tr><td colspan=2>823<td>Out</table>";
    assert_eq!(records(&copies, &page(html)), [json!({"status": ["In", "Out"]})]);
}

#[test]
fn cuts_take_values_out_of_a_line() {
    let cuts = structure(
        r"[fields]
        title = { at = 'p', line = 1, before = [' / ', ' = '] }
        place = { at = 'p', line = 2, before = ':', trim = '[]' }
        publisher = { at = 'p', line = 2, after = ':', before_last = '{year}' }
        year = { at = 'p', follows = 'title', shape = 'year' }
        pages = { at = 'p', pattern = '(\d+) p\.' }
        subject = { at = 'p', line = -1, split = ';', except = 'more*', repeat = true }",
    );
    let html = "<p><b>19</b>84 / Orwell<br>[London] : Secker, Warburg, c1949<br>326 p.<br>Power; Fear; More…";
    assert_eq!(
        records(&cuts, &page(html)),
        [
            json!({"title": "1984", "place": "London", "publisher": "Secker, Warburg", "year": "1949", "pages": "326", "subject": ["Power", "Fear"]})
        ]
    );
}

#[test]
fn the_next_page_number_is_followed_before_the_next_block() {
    let list = structure("next = [{ text = '{next number}' }, { text = '»' }]\nfields.a = 'p'");
    let next = |pager: &str| list.extract(&page(pager)).next;
    assert_eq!(
        next("<a href=1>1</a> <a href=2>2</a> [3] <a href=4>4</a> <a href=11>»</a>").as_deref(),
        Some("4")
    );
    assert_eq!(next("<a href=9>9</a> <b>10</b> <a href=11>»</a>").as_deref(), Some("11"));
    assert_eq!(next("<a href=9>9</a> <b>10</b> <a href='javascript:go()'>»</a>"), None);
}

#[test]
fn marc_is_read_from_text_or_from_a_table() {
    let marc = structure("marc = ['table', 'pre']");
    for html in [
        "<pre>\n001    b1\n020    0141439580\n245 10 Emma :|ba \n       novel\n</pre>",
        "<table><tr><td>Menu<td><table>\n<tr>\n<th>001</th>\n<td colspan=3>b1</td></tr>\
         <tr><th>020<td>&nbsp;<td>&nbsp;<td>\n <b>|a</b> 0141439580\
         <tr><th>245<td>1<td>0<td>\n <b>|a</b>\n Emma :\n <b>|b</b> a novel\n</table>Footer</table>",
    ] {
        let expected =
            json!({"title": "Emma", "001": "b1", "020a": "0141439580", "245a": "Emma :", "245b": "a novel"});
        let found = records(&marc, &page(html));
        let trimmed = found[0]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, it)| (name.clone(), it.as_str().unwrap().trim().into()));
        assert_eq!(serde_json::Value::Object(trimmed.collect()), expected, "{html}");
    }
    assert!(matches!(marc.extract(&page("<pre>Closed today</pre>")).verdict, Verdict::Changed { .. }));
}

#[test]
fn each_mistake_is_shown_on_its_line_with_a_hint() {
    for (text, line, message, hint) in [
        ("[fields]\ntitle = { lable = 'T' }", 2, "unknown key `lable`", "did you mean `label`?"),
        ("[fields]\n\ntitle = '2..1'", 3, "`2..1` is no Level-ID or anchor", "2.1.i from 2"),
        ("[fields]\ntitle = 2.1", 2, "expected a path", "in quotes"),
        ("[fields]\ntitle = '0.1'", 2, "count from 1", "Level-ID"),
        ("[fields]\ntitle = { line = 0 }", 2, "no such line", "-1 for the last"),
        ("[fields]\ntitle = { pattern = '(' }", 2, "no regular expression", "bracket"),
        ("[fields]\ntitle = { shape = 'yaer' }", 2, "unknown choice", "`year`"),
        ("[fields]\ntitle = '1'\nyear = { follows = 'titel' }", 3, "no field `titel`", "`title`"),
        ("required = 'titel'\nfields.title = '1'", 1, "no field `titel`", "`title`"),
        ("[fields]\n'call number' = '1'", 2, "cannot be a name", "letters"),
        ("marc = 'pre'\nfields.status = '1'", 2, "no MARC tag", "852"),
    ] {
        let mistakes = Structure::parse(&SourceFile::new("a.toml", text)).unwrap_err();
        let mistake = &mistakes.0[0];
        assert_eq!(mistake.excerpt.as_ref().unwrap().line, line, "{mistake}");
        assert!(
            mistake.message.contains(message) && mistake.hint.as_ref().unwrap().contains(hint),
            "{mistake}"
        );
    }
}

#[test]
fn a_page_past_the_limits_is_refused_but_a_sloppy_one_is_not() {
    let refusal = |html: String| Page::parse(html.as_bytes(), None).err();
    assert_eq!(refusal("<div>".repeat(50_000)), Some(PageError::TooDeep(1_000)));
    assert_eq!(refusal(" ".repeat(17 << 20)), Some(PageError::Oversized));
    assert_eq!(refusal(format!("<table>{}", "<tr><td><font>x".repeat(1_500))), None);
}

#[test]
fn tags_left_open_are_not_copied_into_every_later_block() {
    let refusal = |html: String| Page::parse(html.as_bytes(), None).err();
    let open: String = (0..900).map(|number| format!("<b id={number}>")).collect();
    let blocks = "<p>x".repeat(5_000);
    assert_eq!(refusal(format!("<p>{open}{blocks}")), Some(PageError::Unclosed));
    assert_eq!(refusal(format!("<p><b title={}>{blocks}", "x".repeat(100_000))), Some(PageError::Unclosed));
    assert_eq!(refusal(format!("<table><tr><td>{open}</table>{blocks}")), None);
    assert_eq!(refusal(format!("<script>if (a<b) {{{}}}</script>{blocks}", "a++;".repeat(25_000))), None);
    assert_eq!(refusal("<div><font size=2>x</div>".repeat(3_000)), None);
}

#[test]
fn cells_that_span_rows_do_not_widen_a_table_without_end() {
    let rows = "<tr><td colspan=100 rowspan=99999>x".repeat(5_000);
    let html = format!("<table><tr><th>Title<th>Year<tr><td>Emma<td>1815{rows}");
    let page = Page::parse(html.as_bytes(), None).unwrap();
    let records = structure("fields.title = { column = 'Title' }").extract(&page).records;
    assert_eq!(records[0].tree.root().child_text("title"), "Emma");
}

#[test]
fn a_tooltip_is_a_line_of_its_own() {
    let status = structure("[fields]\nstatus = { at = 'td', line = 1 }");
    let read = |cell| records(&status, &page(&format!("<table><tr><td>{cell}</table>"))).remove(0);
    assert_eq!(
        read("<a><b>Out (2 holds)</b><span>Place a hold</span></a>"),
        json!({"status": "Out (2 holds)"})
    );
    assert_eq!(
        read("(Re)<span>turned</span> by Mc<span>Gill</span>"),
        json!({"status": "(Re)turned by McGill"})
    );
}

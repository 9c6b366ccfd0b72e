use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::structure;
use crate::extract::path::Path;
use crate::extract::{Example, Levels, Page, Sample, Structures, learn};

const SPLINTERS: [&str; 34] = [
    "<table>",
    "</table>",
    "<tr>",
    "<td>",
    "<th>",
    "<td colspan=9 rowspan=3>",
    "<div class=a>",
    "</div>",
    "<p>",
    "<br>",
    "<hr>",
    "<dl><dt>",
    "<dd>",
    "<li>",
    "<b>",
    "</b>",
    "<a href=x>",
    "</a>",
    "<img alt='Émma'>",
    "<pre>",
    "<frameset>",
    "<select>",
    "\n",
    " ",
    "&nbsp;",
    "Title",
    ":",
    "：",
    "Émma",
    "紅樓夢",
    "1908",
    "2",
    " / ",
    "245 10 $a",
];

fn soup() -> impl Strategy<Value = String> {
    vec(select(&SPLINTERS[..]), 0..60).prop_map(|splinters| splinters.concat())
}

proptest! {
    #![proptest_config(Config { cases: 120, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_markup_has_distinct_level_ids_and_gives_tidy_values(html in soup()) {
        let page = Page::parse(html.as_bytes(), None).unwrap();
        let runs = structure(
            "next = { text = '{next number}' }\nrequired = 'b'\ntable.anywhere = ['div', 'hr']\nrecord = { at = 'hr', run = true }\n\
             fields.a = [{ label = 'Title', line = 'each', split = '/' }, { column = 'Title' }, { at = 'img', attribute = 'alt' }]\n\
             fields.b = [{ follows = 'a', after_tag = 'b', before_tag = 'a', after = '{year}' }, 'j']",
        );
        let ids: Vec<String> = Levels::new(&page, runs.table()).list().map(|level| level.id).collect();
        prop_assert_eq!(ids.iter().collect::<std::collections::HashSet<_>>().len(), ids.len());
        for record in runs.extract(&page).records {
            for value in record.tree.root().children().map(|field| field.text()) {
                prop_assert!(!value.is_empty() && value == value.trim() && !value.contains('\n'));
            }
        }
    }

    #[test]
    fn what_is_learned_without_a_problem_reads_its_example(html in soup(), count in 1..3usize) {
        let page = Page::parse(html.as_bytes(), None).unwrap();
        let example = |title: &str| Example(vec![("title".into(), vec![title.into()]), ("year".into(), vec!["1908".into()])]);
        let examples = [example("Émma"), example("紅樓夢")][..count].to_vec();
        if let Ok(learned) = learn("a.toml", &[Sample { name: String::new(), page: &page, examples }]) && learned.problems.is_empty() {
            let records = learned.structure.extract(&page).records;
            prop_assert!(records.iter().any(|it| it.tree.root().child_text("title") == "Émma"), "{}", learned.text);
        }
    }

    #[test]
    fn any_bytes_are_a_page_of_no_known_system(bytes in vec(any::<u8>(), 0..200), charset in select(&["big5", "utf-16", "x"][..])) {
        static SHIPPED: std::sync::LazyLock<Structures> = std::sync::LazyLock::new(|| Structures::load(&[]).unwrap());
        prop_assert!(SHIPPED.recognise(&Page::parse(&bytes, Some(charset)).unwrap()).is_none());
    }

    #[test]
    fn a_path_is_refused_or_kept_as_written(source in r"[ a-cij0-2.#>*=é\[\]-]{0,12}( from 2)?") {
        if let Ok(path) = source.parse::<Path>() {
            let page = super::page("<p><a class=b>c</a>");
            prop_assert!(path.find(&Levels::new(&page, &Default::default()), &page.whole()).is_sorted());
            prop_assert_eq!(path.as_str(), source);
        }
    }
}

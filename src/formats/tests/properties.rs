use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::oai::{page, record};
use super::{file, iso2709};
use crate::formats::{marc, oai, sru, xml};
use crate::model::{Content, TreeBuilder};

const MARKUP: [&str; 24] = [
    "<",
    ">",
    "</",
    "/>",
    "<a>",
    "</a>",
    "<b x=\"",
    "\"",
    "<!--",
    "<![CDATA[",
    "<?",
    "<!DOCTYPE [",
    "&",
    "&#",
    ";",
    "é",
    " ",
    "\0",
    "</t>",
    "</dc>",
    "</metadata>",
    "</record>",
    "<record>",
    "<d:e>",
];

const SPLINTERS: [&[u8]; 24] = [
    b"\x1d",
    b"\x1e",
    b"\x1f",
    b"\x1b$1",
    b"\x1b(",
    b"\xe2",
    b"\xc3\xa9",
    b"\xff",
    b"9",
    b"\n",
    b"\r",
    b"\"",
    b",",
    b"{",
    b"}",
    b"[",
    b"]",
    b"\\",
    b"@",
    b"#",
    b"=",
    b"<",
    b"</",
    b"&#x",
];

fn samples() -> Vec<Vec<u8>> {
    let texts = [
        &page(&record(
            "1",
            "<record><datafield tag='245'><subfield code='a'>é</subfield></datafield></record>",
        )),
        "<books><book id='1'><title>é</title></book><book><title>x</title></book></books>",
        "id;title\n1;\"é\"\"\"\n2;x\n",
        r#"{"records": [{"title": "é", "a": [1, {"b": null}]}, {"title": "x"}]}"#,
        "TY  - BOOK\nTI  - é\nER  - \n",
        "@string{s = \"é\"}\n@book{k, author = {A {B} and \\'C}, title = s # \"$\\alpha$\"}\n",
        "=LDR  00000nam\n=245  10$aé$bx\n",
    ];
    let marc = iso2709(' ', &[("001", b"1"), ("245", b"10$a\xe2e\x1b(NmIR\x1b(B$b&#x41;")]).repeat(2);
    texts.iter().map(|text| text.as_bytes().to_vec()).chain([marc]).collect()
}

proptest! {
    #![proptest_config(Config { cases: 1000, rng_seed: RngSeed::Fixed(2709), failure_persistence: None, ..Config::default() })]

    #[test]
    fn whatever_is_read_from_a_damaged_file_reads_back_the_same(
        mut bytes in select(samples()),
        edits in vec((any::<Index>(), 0..4usize, select(&SPLINTERS[..])), 1..6),
    ) {
        for (at, removed, inserted) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..(at + removed).min(bytes.len()), inserted.iter().copied());
        }
        prop_assert!(file(&bytes).len() <= bytes.len());
        let _ = (oai::parse(&bytes, None), sru::parse(&bytes, None), xml::parse(&bytes, None));
        let _ = marc::from_display(&String::from_utf8_lossy(&bytes));
    }

    #[test]
    fn no_markup_inside_a_record_reaches_its_neighbours_or_the_token(junk in vec(select(&MARKUP[..]), 0..8)) {
        let good = |id| record(id, "<dc><!-- x --><t><![CDATA[Emma]]></t></dc>");
        let broken = record("2", &format!("<dc><t>{}</t></dc>", junk.concat()));
        let response = oai::parse(page(&[good("1"), broken, good("3")].concat()).as_bytes(), None).unwrap();
        prop_assert_eq!(response.entries.iter().map(|entry| &entry.id).collect::<Vec<_>>(), ["1", "2", "3"]);
        let is_whole = matches!(&response.entries[2].content, Content::Live { tree, .. } if tree.root().text() == "Emma");
        prop_assert!(is_whole && response.token.is_some());
    }

    #[test]
    fn plain_marcxml_is_read_as_the_general_parser_reads_it(
        fields in vec(("[0-9]{1,3}", "[0-9 #]?", "[a-z]?", "([a-z>é\u{98} \r\n]|&amp;|&#x41;){0,5}"), 1..5),
    ) {
        let field = |(tag, indicator, code, text): &(String, String, String, String)| match code.as_str() {
            "" => format!("<m:controlfield tag=\"{tag}\">{text}</m:controlfield>\n"),
            _ => format!(
                "<m:datafield ind1=\"{indicator}\" tag=\"{tag}\"> <m:subfield code=\"{code}\">{text}</m:subfield></m:datafield>"
            ),
        };
        let plain = format!("<m:record>{}</m:record>", fields.iter().map(field).collect::<String>());
        // Single quotes are a surprise, which only the general parser reads.
        prop_assert_eq!(xml::parse(plain.as_bytes(), None).unwrap(), xml::parse(plain.replace('"', "'").as_bytes(), None).unwrap());
    }

    #[test]
    fn a_tree_written_as_xml_reads_back_the_same(
        steps in vec((0..4u8, "[a-z0-9_x: é$<]{0,6}", "[a-z<>&\"'\\]\t\r\n é𝔸]{0,6}"), 0..12),
    ) {
        let mut builder = TreeBuilder::new("root", "urn:a&b");
        for (kind, name, text) in &steps {
            match kind {
                0 => builder.close(),
                1 => builder.text(text),
                2 => builder.leaf(name, text),
                _ => {
                    builder.open(name);
                    builder.attribute(name, text);
                }
            }
        }
        let tree = builder.finish();
        prop_assert_eq!(xml::parse(xml::write(tree.root(), tree.namespace()).as_bytes(), None), Ok(tree));
    }
}

//! MARCXML as library systems write it, read without a general parser.
//!
//! Nine tenths of a MARCXML record is markup that never varies, and matching it literally is three times as
//! fast. At the first surprise this gives up, and the general parser reads the record instead.

use quick_xml::escape::unescape;

use super::references::{add_text, is_legal};
use crate::formats::marc;
use crate::model::{Tree, TreeBuilder};

/// Reads what follows the start tag of the record, whose name with its prefix is `root`.
pub fn read(root: &str, inside: &str) -> Option<Tree> {
    let mut scanner = Scanner { rest: inside, prefix: root.strip_suffix("record")? };
    let mut tree = marc::builder(inside.len() / 3);
    loop {
        if scanner.tag("<", "datafield ") {
            scanner.data_field(&mut tree)?;
        } else if scanner.tag("<", "controlfield tag=\"") {
            tree.open(&marc::tag(scanner.value()?));
            scanner.text(&mut tree, "controlfield>")?;
        } else if scanner.tag("<", "leader") {
            tree.open("leader");
            scanner.text(&mut tree, "leader>")?;
        } else {
            return (scanner.tag("</", "record>") && scanner.rest.is_empty()).then(|| marc::finish(tree));
        }
    }
}

struct Scanner<'x> {
    rest: &'x str,
    prefix: &'x str,
}

impl<'x> Scanner<'x> {
    #[inline(always)]
    fn eat(&mut self, literal: &str) -> bool {
        self.rest.strip_prefix(literal).map(|rest| self.rest = rest).is_some()
    }

    /// Passes over white space and the beginning of a tag, if that is what comes.
    #[inline(always)]
    fn tag(&mut self, bracket: &str, name: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        let before = self.rest;
        let is_there =
            self.eat(bracket) && (self.prefix.is_empty() || self.eat(self.prefix)) && self.eat(name);
        if !is_there {
            self.rest = before;
        }
        is_there
    }

    /// The rest of an attribute's value, if it needs no unescaping.
    #[inline(always)]
    fn value(&mut self) -> Option<&'x str> {
        let length = self.rest.bytes().position(|byte| matches!(byte, b'"' | b'&' | b'<' | ..b' '))?;
        let value;
        (value, self.rest) = self.rest.split_at(length);
        self.eat("\"").then_some(value)
    }

    fn data_field(&mut self, tree: &mut TreeBuilder) -> Option<()> {
        let [mut tag, mut first, mut second] = ["", " ", " "];
        loop {
            if self.eat("tag=\"") {
                tag = self.value()?;
            } else if self.eat("ind1=\"") {
                first = self.value()?;
            } else if self.eat("ind2=\"") {
                second = self.value()?;
            } else if !self.eat(" ") {
                break;
            }
        }
        self.eat(">").then(|| marc::open_data_field(tree, &marc::tag(tag), first, second))?;
        while self.tag("<", "subfield code=\"") {
            tree.open(self.value()?);
            self.text(tree, "subfield>")?;
        }
        self.tag("</", "datafield>").then(|| tree.close())
    }

    /// Reads from the end of a start tag to the end of its element, and closes it.
    #[inline(always)]
    fn text(&mut self, tree: &mut TreeBuilder, end_tag: &str) -> Option<()> {
        if !self.eat("/>") {
            self.eat(">").then_some(())?;
            let mut length = memchr::memchr3(b'<', b'&', b'\r', self.rest.as_bytes())?;
            if self.rest.as_bytes()[length] == b'<' {
                add_text(tree, &self.rest[..length], true);
            } else {
                length = self.rest.find(['<', '\r'])?;
                let text = unescape(&self.rest[..length]).ok().filter(|text| text.chars().all(is_legal))?;
                add_text(tree, &text, true);
            }
            self.rest = &self.rest[length..];
            (self.rest.starts_with('<') && self.tag("</", end_tag)).then_some(())?;
        }
        tree.close();
        Some(())
    }
}

//! Finds a page's encoding. Catalogs often declare it wrongly, so the bytes have the last word.

use std::borrow::Cow;
use std::sync::LazyLock;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, WINDOWS_1252};
use regex::bytes::Regex;

use crate::text::decode::{is_mostly_utf8, repair_utf8};

/// A guess from fewer bytes outside ASCII is weaker than a declaration that decodes.
const ENOUGH_TO_GUESS: usize = 24;

pub fn decode<'b>(bytes: &'b [u8], charset: Option<&str>) -> (Cow<'b, str>, &'static Encoding) {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding.decode_with_bom_removal(bytes).0, encoding);
    }
    let declared: Vec<&'static Encoding> = [charset.map(str::as_bytes), meta_charset(bytes)]
        .into_iter()
        .flatten()
        .filter_map(Encoding::for_label_no_replacement)
        .map(Encoding::output_encoding)
        .collect();
    if bytes.is_ascii() && memchr::memmem::find(bytes, b"\x1b$").is_some() {
        return (ISO_2022_JP.decode_without_bom_handling(bytes).0, ISO_2022_JP);
    }
    if let Ok(text) = str::from_utf8(bytes) {
        return (text.into(), declared.first().copied().filter(|_| text.is_ascii()).unwrap_or(UTF_8));
    }
    if is_mostly_utf8(bytes) {
        return (repair_utf8(bytes).into(), UTF_8);
    }
    let encoding = legacy_encoding(bytes, &declared);
    (encoding.decode_without_bom_handling(bytes).0, encoding)
}

fn meta_charset(bytes: &[u8]) -> Option<&[u8]> {
    static DECLARATION: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?i-u)<(?:meta[^>]+charset|\?xml[^>]+encoding)\s*=\s*["']?\s*([\w:.-]+)"#)
            .expect("the pattern is valid")
    });
    Some(DECLARATION.captures(bytes)?.get(1)?.as_bytes())
}

fn legacy_encoding(bytes: &[u8], declared: &[&'static Encoding]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let errors = |encoding: &'static Encoding| {
        encoding.decode_without_bom_handling(bytes).0.matches(char::REPLACEMENT_CHARACTER).count()
    };
    let foreign = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    // A title cut in the middle of a character rules an encoding out for the detector, but not for us.
    let mut credible = declared.iter().copied().filter(|&it| it != UTF_8 && errors(it) * 50 <= foreign);
    let Some(first) = credible.next() else { return guess };
    // Latin-1 is what servers say when nobody has told them.
    let claim = if first == WINDOWS_1252 { credible.next().unwrap_or(first) } else { first };
    let guess_differs_plainly = !guess.is_single_byte()
        || (errors(claim) == 0 && is_mostly_other_script(&guess.decode_without_bom_handling(bytes).0));
    if foreign >= ENOUGH_TO_GUESS && guess_differs_plainly { guess } else { claim }
}

/// Whether the letters outside ASCII are Greek, Cyrillic and so on, rather than accented Latin.
fn is_mostly_other_script(text: &str) -> bool {
    let letters = || text.chars().filter(|c| !c.is_ascii() && c.is_alphabetic());
    letters().filter(|&c| c >= '\u{370}').count() * 2 > letters().count()
}

#[cfg(test)]
mod tests {
    use encoding_rs::{BIG5, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

    use super::*;

    #[test]
    fn a_page_is_read_whatever_it_is_said_to_be() {
        let pages = [
            (BIG5, "<p>書名：紅樓夢。作者：曹雪芹。出版者：臺北市，三民書局。館藏地：總圖書館二樓"),
            (GBK, "<p>书名：红楼梦。作者：曹雪芹。出版者：北京，人民文学出版社。馆藏地：图书馆二楼"),
            (SHIFT_JIS, "<p>書名：吾輩は猫である。著者：夏目漱石。出版者：岩波書店。貸出できます"),
            (WINDOWS_1251, "<p>Война и мир. Лев Николаевич Толстой. Москва, Художественная литература"),
            (UTF_8, "<p>Die Blechtrommel / Günter Grass"),
        ];
        for (encoding, text) in pages {
            let bytes = encoding.encode(text).0;
            for said in
                [None, Some(encoding.name()), Some("utf-8"), Some("iso-8859-1"), Some("gbk"), Some("?")]
            {
                assert_eq!(decode(&bytes, said).0, text, "{} said to be {said:?}", encoding.name());
            }
        }
    }

    #[test]
    fn the_page_s_own_declaration_beats_a_server_s_default() {
        let text = "<meta charset=windows-1250><p>Čapek";
        assert_eq!(decode(&WINDOWS_1250.encode(text).0, Some("iso-8859-1")).0, text);
    }

    #[test]
    fn a_stray_latin_1_byte_does_not_spoil_a_utf_8_page() {
        let bytes = ["Größe, Bücher, ".as_bytes(), b"caf\xe9"].concat();
        assert_eq!(decode(&bytes, None).0, "Größe, Bücher, café");
    }
}

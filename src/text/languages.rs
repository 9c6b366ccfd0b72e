//! Languages, known by their three-letter MARC codes (ISO 639-2/B, and ISO 639-3 beyond it).

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

use isolang::Language;

/// Where MARC's code differs from that of ISO 639-3.
#[rustfmt::skip]
const MARC_AND_ISO: [(&str, &str); 20] = [
    ("alb", "sqi"), ("arm", "hye"), ("baq", "eus"), ("bur", "mya"), ("chi", "zho"), ("cze", "ces"),
    ("dut", "nld"), ("fre", "fra"), ("geo", "kat"), ("ger", "deu"), ("gre", "ell"), ("ice", "isl"),
    ("mac", "mkd"), ("mao", "mri"), ("may", "msa"), ("per", "fas"), ("rum", "ron"), ("slo", "slk"),
    ("tib", "bod"), ("wel", "cym"),
];

/// Codes that MARC has withdrawn, most of which ISO 639-3 gives to other languages.
#[rustfmt::skip]
const WITHDRAWN: [(&str, &str); 22] = [
    ("cam", "khm"), ("esp", "epo"), ("eth", "gez"), ("far", "fao"), ("fri", "fry"), ("gae", "gla"),
    ("gal", "orm"), ("gua", "grn"), ("int", "ina"), ("iri", "gle"), ("lap", "smi"), ("max", "glv"),
    ("mla", "mlg"), ("mol", "rum"), ("sao", "smo"), ("scc", "srp"), ("scr", "hrv"), ("snh", "sin"),
    ("tag", "tgl"), ("taj", "tgk"), ("tar", "tat"), ("jap", "jpn"),
];

/// Groups of languages, which ISO 639-3 lacks, and languages whose ISO name is not the everyday one.
#[rustfmt::skip]
const NAMES: &[(&str, &str)] = &[
    ("afa", "Afroasiatic languages"), ("alg", "Algonquian languages"), ("apa", "Apache languages"),
    ("art", "Artificial languages"), ("ath", "Athapascan languages"), ("aus", "Australian languages"),
    ("bat", "Baltic languages"), ("ber", "Berber languages"), ("bnt", "Bantu languages"),
    ("cai", "Central American Indian languages"), ("cau", "Caucasian languages"), ("cel", "Celtic languages"),
    ("cpe", "English-based creoles"), ("cpf", "French-based creoles"), ("cpp", "Portuguese-based creoles"),
    ("crp", "Creoles and pidgins"), ("dra", "Dravidian languages"), ("fiu", "Finno-Ugrian languages"),
    ("gem", "Germanic languages"), ("gre", "Greek"), ("inc", "Indic languages"), ("ira", "Iranian languages"),
    ("iro", "Iroquoian languages"), ("kar", "Karen languages"), ("map", "Austronesian languages"),
    ("myn", "Mayan languages"), ("nah", "Nahuatl"), ("nai", "North American Indian languages"),
    ("nic", "Niger-Kordofanian languages"), ("paa", "Papuan languages"), ("phi", "Philippine languages"),
    ("pra", "Prakrit languages"), ("roa", "Romance languages"), ("sai", "South American Indian languages"),
    ("sem", "Semitic languages"), ("sgn", "Sign languages"), ("sio", "Siouan languages"),
    ("sit", "Sino-Tibetan languages"), ("sla", "Slavic languages"), ("smi", "Sami"), ("tut", "Altaic languages"),
    ("wen", "Sorbian"), ("ypk", "Yupik languages"),
];

/// Codes that say that there is no language to name.
const NO_LANGUAGE: [&str; 3] = ["und", "zxx", "mis"];

static BY_NAME: LazyLock<HashMap<String, &'static str>> = LazyLock::new(|| {
    let mut codes = HashMap::new();
    // Languages with a two-letter code come last, so that they win a name which several share.
    let (major, minor): (Vec<_>, Vec<_>) = isolang::languages().partition(|it| it.to_639_1().is_some());
    for language in minor.into_iter().chain(major) {
        for name in std::iter::once(language.to_name()).chain(language.to_autonym()) {
            codes.insert(without_remark(name).to_lowercase(), marc_code(language));
        }
    }
    codes.extend(NAMES.iter().map(|(code, name)| (name.to_lowercase(), *code)));
    codes
});

/// The English name of the language with this MARC code.
pub fn name(code: &str) -> Option<&'static str> {
    let listed = NAMES.iter().find(|(listed, _)| *listed == code).map(|(_, name)| *name);
    listed.or_else(|| Some(without_remark(iso_language(code)?.to_name())))
}

/// The BCP 47 tag of the language with this MARC code.
pub fn tag(code: &str) -> Option<&'static str> {
    iso_language(code).map(|language| language.to_639_1().unwrap_or(language.to_639_3()))
}

/// The MARC code for a code of two or three letters, a tag such as `en-US`, or a name in English or in
/// the language itself.
pub fn code(text: &str) -> Option<&'static str> {
    let is_code = text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_lowercase());
    let text = if is_code { Cow::from(text) } else { without_remark(text).to_lowercase().into() };
    let first_part = text.split(['-', '_']).next()?;
    let code = match first_part.len() {
        2 => Language::from_639_1(first_part).map(marc_code),
        3 => three_letter_code(first_part),
        _ => None,
    };
    code.or_else(|| (text.len() > 3).then(|| BY_NAME.get(text.as_ref()).copied())?)
        .filter(|code| !NO_LANGUAGE.contains(code))
}

/// Gives the code of each language in a text such as `en; fr`, `English and French` or `engfre`.
pub fn codes(text: &str, give: &mut dyn FnMut(&'static str)) {
    if let Some(code) = code(text) {
        return give(code);
    }
    if text.starts_with("http") {
        return text.rsplit('/').next().and_then(code).into_iter().for_each(give);
    }
    for piece in text.split([';', ',', '/', '|', '&', '+']).flat_map(|piece| piece.split(" and ")) {
        let piece = piece.trim().trim_end_matches('.');
        // Almost any three letters are the code of some language, so a run of them must be of well-known ones.
        let is_well_known =
            |code: &&str| iso_language(code).is_some_and(|language| language.to_639_1().is_some());
        let words =
            || piece.split(' ').map(|word| code(word).filter(is_well_known)).collect::<Option<Vec<_>>>();
        let run = |letters: &[u8]| three_letter_code(str::from_utf8(letters).ok()?).filter(is_well_known);
        let runs = || piece.as_bytes().chunks(3).map(run).collect();
        code(piece)
            .map(|code| vec![code])
            .or_else(words)
            .or_else(runs)
            .into_iter()
            .flatten()
            .for_each(&mut *give);
    }
}

fn three_letter_code(code: &str) -> Option<&'static str> {
    let successor = WITHDRAWN.iter().find(|(withdrawn, _)| *withdrawn == code).map(|(_, now)| *now);
    successor
        .or_else(|| iso_language(code).map(marc_code))
        .or_else(|| NAMES.iter().map(|(listed, _)| *listed).find(|listed| *listed == code))
}

fn iso_language(code: &str) -> Option<Language> {
    Language::from_639_3(MARC_AND_ISO.iter().find(|(marc, _)| *marc == code).map_or(code, |(_, iso)| iso))
}

fn marc_code(language: Language) -> &'static str {
    let code = language.to_639_3();
    MARC_AND_ISO.iter().find(|(_, iso)| *iso == code).map_or(code, |(marc, _)| marc)
}

/// `Occitan (post 1500)` is `Occitan`.
fn without_remark(name: &str) -> &str {
    name.split('(').next().unwrap_or(name).trim()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_tags_and_names_give_the_marc_code() {
        for text in ["de", "DE-at", "deu", "ger", "German", "Deutsch"] {
            assert_eq!(code(text), Some("ger"), "{text}");
        }
        assert_eq!(code("scc"), Some("srp"));
        for text in ["und", "|||", "other", "", "N/A"] {
            assert_eq!(code(text), None, "{text}");
        }
    }

    #[test]
    fn a_code_has_an_english_name() {
        assert_eq!([name("fre"), name("gre"), name("xxx")], [Some("French"), Some("Greek"), None]);
    }

    #[test]
    fn a_code_has_the_shortest_tag() {
        assert_eq!(["eng", "gre", "may", "haw"].map(|code| tag(code).unwrap()), ["en", "el", "ms", "haw"]);
    }
}

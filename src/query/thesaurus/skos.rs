//! Reads a SKOS thesaurus from RDF/XML, Turtle or N-Triples.

use std::collections::HashMap;

use oxrdf::{NamedOrBlankNode, Term, Triple};
use oxrdfxml::RdfXmlParser;
use oxttl::TurtleParser;
use quick_xml::events::Event;

use super::{Concepts, LONGEST_LABEL};
use crate::model::{Mistake, SourceFile};

const SKOS: &str = "http://www.w3.org/2004/02/skos/core#";
const SKOS_XL: &str = "http://www.w3.org/2008/05/skos-xl#";
/// Only for resolving relative names, which are never looked up.
const BASE: &str = "file:///thesaurus";

pub fn read_turtle(file: &SourceFile) -> Result<Concepts, Mistake> {
    let parser = TurtleParser::new().lenient().with_base_iri(BASE).unwrap_or_default();
    let mut labels = Labels::default();
    for triple in parser.for_slice(&file.text) {
        labels.note(triple.map_err(|error| {
            let span = error.location().start.offset as usize..error.location().end.offset as usize;
            file.mistake(span, format!("this is not Turtle: {}", error.message()))
        })?);
    }
    Ok(labels.into_concepts())
}

pub fn read_xml(file: &SourceFile) -> Result<Concepts, Mistake> {
    check_entities(file)?;
    check_whole(file)?;
    // The text is decoded already, whatever its declaration says.
    let declaration = file.text.trim_start().starts_with("<?xml").then(|| file.text.find("?>")).flatten();
    let start = declaration.map_or(0, |end| end + "?>".len());
    let parser = RdfXmlParser::new().lenient().with_base_iri(BASE).unwrap_or_default();
    let mut triples = parser.for_slice(&file.text[start..]);
    let mut labels = Labels::default();
    while let Some(triple) = triples.next() {
        labels.note(triple.map_err(|error| {
            let at = start + triples.buffer_position() as usize;
            file.mistake(at..at, format!("this is not RDF/XML: {error}"))
        })?);
    }
    Ok(labels.into_concepts())
}

/// The RDF parser takes the end of the text for the end of the document.
fn check_whole(file: &SourceFile) -> Result<(), Mistake> {
    let (mut reader, mut open) = (quick_xml::Reader::from_str(&file.text), 0);
    loop {
        match reader.read_event() {
            Ok(Event::Start(_)) => open += 1,
            Ok(Event::End(_)) => open -= 1,
            Ok(Event::Eof) if open > 0 => {
                return Err(
                    Mistake::in_file(&file.name, "the file is cut short").hint("export or copy it again")
                );
            }
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
    }
}

/// RDF/XML abbreviates namespaces with entities. Long or nested ones could fill the memory.
fn check_entities(file: &SourceFile) -> Result<(), Mistake> {
    const LONGEST_DECLARATION: usize = 300;
    for (at, _) in file.text.match_indices("<!ENTITY") {
        let declaration = file.text[at..].split_inclusive(['"', '\'']).take(2);
        if declaration.clone().map(str::len).sum::<usize>() > LONGEST_DECLARATION
            || declaration.into_iter().any(|part| part.contains('&'))
        {
            let message =
                format!("an entity refers to another or is longer than {LONGEST_DECLARATION} bytes");
            return Err(file
                .mistake(at..at, message)
                .hint("write its text out, or save the thesaurus as Turtle"));
        }
    }
    Ok(())
}

#[derive(Default)]
struct Labels {
    /// Each concept's place in `concepts`, which keeps the order of the file.
    places: HashMap<NamedOrBlankNode, usize>,
    concepts: Vec<Vec<Term>>,
    /// SKOS-XL gives a label as a node, whose text stands elsewhere.
    literal_forms: HashMap<Term, Term>,
}

impl Labels {
    fn note(&mut self, Triple { subject, predicate, object }: Triple) {
        match [SKOS, SKOS_XL].iter().find_map(|namespace| predicate.as_str().strip_prefix(namespace)) {
            Some("prefLabel" | "altLabel" | "hiddenLabel") => {
                let place = *self.places.entry(subject).or_insert_with(|| {
                    self.concepts.push(Vec::new());
                    self.concepts.len() - 1
                });
                self.concepts[place].push(object);
            }
            Some("literalForm") => _ = self.literal_forms.insert(subject.into(), object),
            _ => {}
        }
    }

    fn into_concepts(self) -> Concepts {
        let text = |label: &Term| match self.literal_forms.get(label).unwrap_or(label) {
            Term::Literal(literal) if literal.value().chars().count() <= LONGEST_LABEL => {
                Some(literal.value().to_owned())
            }
            _ => None,
        };
        self.concepts.iter().map(|labels| labels.iter().filter_map(text).collect()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turtle_gives_plain_and_extended_labels_but_no_notes() {
        let text = "@prefix s: <http://www.w3.org/2004/02/skos/core#> . @prefix x: <http://www.w3.org/2008/05/skos-xl#> .
            <#car> s:prefLabel \"car\"@en ; s:definition \"a vehicle\" ; x:altLabel [ x:literalForm \"汽車\"@zh ] .";
        assert_eq!(read_turtle(&SourceFile::new("t.ttl", text)).unwrap(), [["car", "汽車"]]);
    }

    #[test]
    fn rdf_xml_that_is_cut_short_is_refused() {
        let file = SourceFile::new("t.rdf", "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>");
        assert_eq!(read_xml(&file).unwrap_err().message, "the file is cut short");
    }

    #[test]
    fn rdf_xml_may_use_entities_but_not_nest_them() {
        let file = |entities: &str| {
            let text = format!(
                "<?xml version='1.0' encoding='UTF-16'?>\n<!DOCTYPE r [{entities}]>
                <r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='{SKOS}'>
                <Concept r:about='&a;1'><prefLabel>car</prefLabel><altLabel>auto</altLabel></Concept></r:RDF>"
            );
            read_xml(&SourceFile::new("t.rdf", text))
        };
        assert_eq!(file("<!ENTITY a \"urn:x:\">").unwrap(), [["car", "auto"]]);
        let mistake = file("<!ENTITY b \"x\"><!ENTITY a \"&b;&b;\">").unwrap_err();
        assert!(mistake.to_string().starts_with("t.rdf:2:29: an entity refers to another"), "{mistake}");
    }
}

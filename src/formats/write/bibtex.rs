//! A BibTeX entry in UTF-8, with whatever LaTeX would act on spelt out.

use crate::formats::bibtex::{ADDRESSES, PEOPLE};
use crate::model::Node;

pub fn bibtex(entry: Node) -> String {
    let plain = |name, usual| {
        let is_syntax = |c: char| !c.is_ascii_alphanumeric() && !"-_:./".contains(c);
        entry.attribute(name).unwrap_or(usual).replace(is_syntax, "_")
    };
    let mut text = format!("@{}{{{},\n", plain("type", "misc"), plain("key", ""));
    let mut written = Vec::new();
    for field in entry.children() {
        let name = field.name();
        if written.contains(&name) {
            continue;
        }
        written.push(name);
        let (write, separator): (fn(Node) -> String, _) = match name {
            _ if PEOPLE.contains(&name) => (person, " and "),
            _ if ADDRESSES.contains(&name) => (|it| address(it.text()), " "),
            "title" => (|it| title(it.text()), ", "),
            _ => (|it| latex(it.text()), ", "),
        };
        let values = entry.children_named(name).map(write);
        text += &format!("  {name} = {{{}}},\n", values.collect::<Vec<_>>().join(separator));
    }
    text + "}\n\n"
}

/// A body's name, or one that is not "Last, First" or "Last, First, Jr", stands in braces, so that it is not
/// taken apart.
fn person(field: Node) -> String {
    let name = field.text();
    let is_whole = matches!(field.attribute("kind"), Some("body" | "meeting"))
        || name.split(' ').any(|word| word.eq_ignore_ascii_case("and"));
    match name.split(", ").collect::<Vec<_>>()[..] {
        [_, _] if !is_whole => latex(name),
        [last, first, suffix] if !is_whole => latex(&format!("{last}, {suffix}, {first}")),
        _ => format!("{{{}}}", latex(name)),
    }
}

fn address(address: &str) -> String {
    address.replace('\\', "%5C").replace('{', "%7B").replace('}', "%7D")
}

/// Braces keep the capitals that a style would otherwise lower.
fn title(title: &str) -> String {
    let words = title.split(' ').enumerate().map(|(at, word)| {
        match word.chars().skip(usize::from(at == 0)).any(char::is_uppercase) {
            true => format!("{{{}}}", latex(word)),
            false => latex(word),
        }
    });
    words.collect::<Vec<_>>().join(" ")
}

fn latex(text: &str) -> String {
    let mut latex = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' | '%' | '$' | '#' | '_' => latex.extend(['\\', letter]),
            '\\' => latex.push_str("\\textbackslash{}"),
            '{' => latex.push_str("\\textbraceleft{}"),
            '}' => latex.push_str("\\textbraceright{}"),
            '~' => latex.push_str("\\textasciitilde{}"),
            '^' => latex.push_str("\\textasciicircum{}"),
            // These would join the letter before them in a ligature.
            '-' | '\'' if latex.ends_with(letter) => latex.extend(['{', '}', letter]),
            '`' if latex.ends_with(['`', '?', '!']) => latex.extend(['{', '}', letter]),
            _ => latex.push(letter),
        }
    }
    latex
}

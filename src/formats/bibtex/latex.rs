//! LaTeX as it occurs in bibliographies, turned into plain text.

use unicode_normalization::UnicodeNormalization;

const ACCENTS: [(&str, char); 16] = [
    ("`", '\u{300}'),
    ("'", '\u{301}'),
    ("^", '\u{302}'),
    ("~", '\u{303}'),
    ("=", '\u{304}'),
    ("u", '\u{306}'),
    (".", '\u{307}'),
    ("\"", '\u{308}'),
    ("h", '\u{309}'),
    ("r", '\u{30a}'),
    ("H", '\u{30b}'),
    ("v", '\u{30c}'),
    ("d", '\u{323}'),
    ("c", '\u{327}'),
    ("k", '\u{328}'),
    ("b", '\u{331}'),
];

/// Pairs of a command and its text. The prefix `text` is optional on each.
const SYMBOLS: &str = "aa å AA Å ae æ AE Æ oe œ OE Œ o ø O Ø l ł L Ł ss ß SS SS i ı j ȷ dh ð DH Ð dj đ DJ Đ th þ TH Þ \
    ng ŋ NG Ŋ endash – emdash — dots … ldots … ellipsis … quoteleft ‘ quoteright ’ quotesingle ' quotedbl \" \
    quotedblleft “ quotedblright ” quotedblbase „ glqq „ grqq “ guillemotleft « guillemotright » guillemetleft « \
    guillemetright » exclamdown ¡ questiondown ¿ S § section § P ¶ copyright © registered ® trademark ™ pounds £ \
    sterling £ euro € dollar $ degree ° circ ° bullet • dagger † backslash \\ slash / bar | underscore _ less < \
    greater > asciitilde ~ asciicircum ^ braceleft { braceright } ampersand & ordfeminine ª ordmasculine º \
    periodcentered · cdot · times × pm ± leq ≤ le ≤ geq ≥ ge ≥ neq ≠ approx ≈ sim ∼ infty ∞ to → rightarrow → \
    sqrt √ ell ℓ prime ′ cprime ʹ alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ iota ι \
    kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi φ varphi φ chi χ psi ψ omega ω Gamma Γ \
    Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Phi Φ Psi Ψ Omega Ω";

/// Commands that change only the look of what follows.
const STYLES: [&str; 19] = [
    "em",
    "it",
    "bf",
    "sc",
    "rm",
    "tt",
    "sf",
    "sl",
    "cal",
    "itshape",
    "bfseries",
    "scshape",
    "upshape",
    "relax",
    "protect",
    "small",
    "large",
    "normalfont",
    "xspace",
];

/// Commands whose first argument is not text to show.
const HIDDEN: [&str; 3] = ["noopsort", "href", "hspace"];

const LIGATURES: [(&str, &str); 7] =
    [("---", "—"), ("--", "–"), ("``", "“"), ("''", "”"), ("?`", "¿"), ("!`", "¡"), ("~", " ")];

pub fn to_text(latex: &str) -> String {
    let mut text = Text::default();
    // A lone `$` is a price.
    let has_math = (latex.matches('$').count() - latex.matches("\\$").count()).is_multiple_of(2);
    let mut rest = latex;
    while let Some(letter) = rest.chars().next() {
        if let Some((written, meant)) = LIGATURES.iter().find(|(written, _)| rest.starts_with(written)) {
            text.push(meant);
            rest = &rest[written.len()..];
            continue;
        }
        let (written, after) = rest.split_at(letter.len_utf8());
        rest = after;
        match letter {
            '\\' => rest = command(rest, &mut text),
            '}' => text.end_group(),
            '{' => {}
            '$' if has_math => {}
            _ => text.push(written),
        }
    }
    text.letters.split_whitespace().collect::<Vec<_>>().join(" ").nfc().collect()
}

#[derive(Default)]
struct Text {
    letters: String,
    /// Accents that wait for their letter.
    accents: Vec<char>,
}

impl Text {
    fn push(&mut self, text: &str) {
        // The dotless letters exist to bear accents.
        self.letters.push_str(match text {
            "ı" if !self.accents.is_empty() => "i",
            "ȷ" if !self.accents.is_empty() => "j",
            _ => text,
        });
        self.letters.extend(self.accents.drain(..).rev());
    }

    /// `\~{}` and `\^{}` are the signs themselves.
    fn end_group(&mut self) {
        let signs =
            self.accents.drain(..).filter_map(|mark| ACCENTS.iter().find(|(_, accent)| *accent == mark));
        self.letters
            .extend(signs.map(|(sign, _)| *sign).filter(|sign| !sign.starts_with(char::is_alphabetic)));
    }
}

/// Carries out the command after a backslash, and returns what follows it.
fn command<'l>(latex: &'l str, text: &mut Text) -> &'l str {
    let word = latex.bytes().take_while(u8::is_ascii_alphabetic).count();
    let (name, after) = latex.split_at(if word > 0 { word } else { latex.ceil_char_boundary(1) });
    let mut symbols = SYMBOLS.split_whitespace();
    let mut symbols = std::iter::from_fn(|| symbols.next().zip(symbols.next()));
    let bare = name.strip_prefix("text").filter(|bare| bare.len() > 1).unwrap_or(name);
    if let Some((_, accent)) = ACCENTS.iter().find(|(command, _)| *command == name) {
        text.accents.push(*accent);
    } else if word == 0 {
        text.push(match name {
            "\\" | "," | ";" | ":" => " ",
            "-" | "/" | "@" | "!" | "(" | ")" => "",
            _ => name,
        });
        return after;
    } else if let Some((_, symbol)) = symbols.find(|(command, _)| *command == bare) {
        text.push(symbol);
        // In mathematics the space after a symbol is meant; after a letter it only ends the command.
        let is_letter = symbol.starts_with(|letter: char| letter.is_alphabetic() && letter < '\u{370}');
        return if is_letter { after.trim_start() } else { after };
    } else if HIDDEN.contains(&name) && after.starts_with('{') {
        return after.split_once('}').map_or(after, |(_, after)| after);
    } else if name == "url"
        && let Some((address, after)) = after.strip_prefix('{').and_then(|after| after.split_once('}'))
    {
        text.push(address);
        return after;
    } else if !STYLES.contains(&name) && (!after.starts_with('{') || after.starts_with("{}")) {
        // An unknown command without an argument mostly spells itself, as \LaTeX and \log do.
        text.push(name);
        return after;
    }
    after.trim_start()
}

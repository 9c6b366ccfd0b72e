//! The site's colour, made legible: whatever staff choose, text in it keeps its contrast.

use crate::workspace::site::Colour;

/// The grounds that give the accent least contrast: `--sunken` by day and `--raised` by night, in base.css.
const LIGHT_GROUND: Colour = Colour([0xef, 0xea, 0xde]);
const DARK_GROUND: Colour = Colour([0x22, 0x26, 0x27]);
/// WCAG AA asks for 4.5; the rest is room for the tinted grounds of notices and chips.
const CONTRAST: f32 = 6.0;

pub fn stylesheet(colour: Colour) -> String {
    let (by_day, by_night) = (legible(colour, LIGHT_GROUND, darker), legible(colour, DARK_GROUND, lighter));
    format!(
        ":root {{ --brand: {colour}; --accent: {by_day}; }}\n\
         @media screen and (prefers-color-scheme: dark) {{ :root {{ --accent: {by_night}; }} }}\n"
    )
}

/// The colour, shifted no further than it must be.
fn legible(colour: Colour, ground: Colour, shift: fn(f32, f32) -> f32) -> Colour {
    let shifted = |percent: u8| {
        Colour(colour.0.map(|channel| shift(f32::from(channel), f32::from(percent) / 100.0).round() as u8))
    };
    (0..100).map(shifted).find(|shifted| contrast(*shifted, ground) >= CONTRAST).unwrap_or(shifted(100))
}

fn darker(channel: f32, share: f32) -> f32 {
    channel * (1.0 - share)
}

/// Brightens as it whitens, since white alone would turn a deep colour grey.
fn lighter(channel: f32, share: f32) -> f32 {
    (channel * (1.0 + 2.0 * share)).min(255.0) * (1.0 - share) + 255.0 * share
}

fn contrast(a: Colour, b: Colour) -> f32 {
    let (a, b) = (luminance(a) + 0.05, luminance(b) + 0.05);
    a.max(b) / a.min(b)
}

/// Relative luminance, as WCAG 2.1 defines it.
fn luminance(colour: Colour) -> f32 {
    let [red, green, blue] = colour.0.map(|channel| match f32::from(channel) / 255.0 {
        dim if dim <= 0.04045 => dim / 12.92,
        bright => ((bright + 0.055) / 1.055).powf(2.4),
    });
    0.2126 * red + 0.7152 * green + 0.0722 * blue
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contrast_matches_the_known_values() {
        assert!((contrast(Colour([0; 3]), Colour([255; 3])) - 21.0).abs() < 0.01);
        assert!((contrast(Colour([0x76; 3]), Colour([255; 3])) - 4.54).abs() < 0.01);
    }

    #[test]
    fn a_pale_colour_is_darkened_by_day_and_kept_by_night() {
        let yellow = Colour([0xff, 0xd7, 0x00]);
        assert!(contrast(legible(yellow, LIGHT_GROUND, darker), LIGHT_GROUND) >= 4.5);
        assert_eq!(legible(yellow, DARK_GROUND, lighter), yellow);
    }
}

//! A site's robots.txt, by RFC 9309.
//!
//! `texting_robots` finds the group and the longest match. It compares paths as they are spelt, so rules
//! and addresses are first given one spelling here.

use std::time::{Duration, Instant};

use texting_robots::Robot;
use url::{Position, Url};

use crate::net::{Client, NetError, Request};
use crate::sources::ListingError;

const ROBOT_NAME: &str = "Sheaf";
/// The RFC lets a crawler stop reading here.
const MOST_BYTES: usize = 500 << 10;
const LONGEST_CRAWL_DELAY: Duration = Duration::from_secs(3600);
const LIFETIME: Duration = Duration::from_secs(24 * 3600);

pub struct Robots {
    rules: Robot,
    read_at: Instant,
}

impl Robots {
    /// A file that is missing or withheld sets no rules. One that fails forbids everything, so it is an error.
    pub fn fetch(client: &Client, home: &Url) -> Result<Self, ListingError> {
        let address = home.join("/robots.txt").map_err(unreadable)?;
        match client.fetch(&Request::get(address)) {
            Ok(answer) if answer.is_success() => Self::read(&answer.body),
            Ok(answer) if answer.status >= 500 => Err(NetError::Status(answer.status).into()),
            Ok(_) | Err(NetError::Login | NetError::TooManyRedirects(_)) => Self::read(b""),
            Err(error) => Err(error.into()),
        }
    }

    pub fn read(file: &[u8]) -> Result<Self, ListingError> {
        let file = file.strip_prefix("\u{feff}".as_bytes()).unwrap_or(file);
        // A rule that is cut short would say something else, so the limit falls between lines.
        let mut size = 0;
        let lines = file.split_inclusive(|byte| b"\r\n".contains(byte)).take_while(|line| {
            size += line.len();
            size <= MOST_BYTES
        });
        let text = lines.map(respelt_line).collect::<Vec<_>>().join("\n");
        let rules = Robot::new(ROBOT_NAME, text.as_bytes()).map_err(unreadable)?;
        Ok(Self { rules, read_at: Instant::now() })
    }

    pub fn allows(&self, url: &Url) -> bool {
        self.rules.allowed(&(respelt(url[Position::BeforePath..Position::AfterQuery].as_bytes()) + END))
    }

    pub fn crawl_delay(&self) -> Duration {
        let delay = self.rules.delay.and_then(|seconds| Duration::try_from_secs_f32(seconds).ok());
        delay.unwrap_or_default().min(LONGEST_CRAWL_DELAY)
    }

    pub fn is_stale(&self, now: Instant) -> bool {
        now >= self.read_at + LIFETIME
    }
}

fn unreadable(cause: impl std::fmt::Display) -> ListingError {
    ListingError::Source(format!(
        "the member's robots.txt cannot be read ({cause}); ask the member to fix it"
    ))
}

/// Ends every address, and stands for a rule's `$`, for which the crate builds a pattern that may be too large.
const END: &str = "|";

fn respelt_line(line: &[u8]) -> String {
    let line = line.split(|&byte| byte == b'#').next().unwrap_or_default().trim_ascii();
    let (key, path) = line.split_at(line.iter().position(|&byte| byte == b':').unwrap_or(0));
    let key = String::from_utf8_lossy(key).trim().to_lowercase();
    if key != "allow" && key != "disallow" {
        return String::from_utf8_lossy(line).into_owned();
    }
    let (path, end) = match path[1..].trim_ascii() {
        // The crate would take an empty `Disallow` for `Allow: /`, which outranks `Disallow: /`.
        [] => return "allow:".to_owned(),
        [path @ .., b'$'] => (path, END),
        path => (path, ""),
    };
    let between_stars: Vec<String> = path.split(|&byte| byte == b'*').map(respelt).collect();
    format!("{key}: {}{end}", between_stars.join("*"))
}

/// Unreserved characters plain, a path's delimiters as they were written, and all else escaped in capitals.
fn respelt(mut path: &[u8]) -> String {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let mut spelling = String::new();
    while let [first, rest @ ..] = path {
        let escape = match path {
            [b'%', high, low, ..] => digit(*high).zip(digit(*low)).map(|(high, low)| (high * 16 + low) as u8),
            _ => None,
        };
        let byte = escape.unwrap_or(*first);
        path = if escape.is_some() { &rest[2..] } else { rest };
        let is_delimiter = escape.is_none() && b"/?&=;:@,+".contains(&byte);
        if is_delimiter || byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            spelling.push(byte.into());
        } else {
            spelling += percent_encoding::percent_encode_byte(byte);
        }
    }
    spelling
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allows(rules: &str, path: &str) -> bool {
        let robots = Robots::read(format!("User-agent: *\n{rules}\n").as_bytes()).unwrap();
        robots.allows(&format!("http://a.example{path}").parse().unwrap())
    }

    #[test]
    fn a_rule_holds_however_it_and_the_address_are_spelt() {
        for (rule, path) in [
            ("/search~S1", "/search%7eS1"),
            ("/%7Eann", "/~ann"),
            ("/caf%c3%a9", "/café"),
            ("/café", "/caf%C3%A9"),
            ("/a-%2A", "/a-*"),
            ("/a$b", "/a$b"),
            ("/?q='", "/?q='"),
            ("/*.pdf$ # large", "/a.pdf/b.pdf#page=2"),
        ] {
            assert!(!allows(&format!("Disallow: {rule}"), path), "{rule}");
        }
        assert!(allows("Disallow: /a/b", "/a%2Fb") && allows("Disallow: /*.pdf$", "/a.pdf|"));
    }

    #[test]
    fn an_empty_rule_ends_its_group_and_outranks_nothing() {
        assert!(!allows("Disallow:\nDisallow: /", "/a"));
        assert!(allows("Disallow:\nUser-agent: other\nDisallow: /", "/a"));
    }

    #[test]
    fn an_unwieldy_rule_does_not_spoil_the_others() {
        assert!(!allows(&format!("Disallow: /{}$\nDisallow: /closed", "a*".repeat(500)), "/closed"));
    }

    #[test]
    fn reading_stops_between_lines() {
        let padding = "#".repeat(MOST_BYTES - "User-agent: *\n\nDisallow: /".len());
        assert!(allows(&format!("{padding}\nDisallow: /closed\nDisallow: /open"), "/open"));
    }

    #[test]
    fn a_copy_serves_for_a_day() {
        let robots = Robots::read(b"").unwrap();
        assert_eq!(
            [Duration::ZERO, LIFETIME].map(|age| robots.is_stale(robots.read_at + age)),
            [false, true]
        );
    }
}

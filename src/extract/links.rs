//! Where a link or button leads, and whether following it would do something.

use std::sync::LazyLock;

use regex::Regex;

pub fn leads_somewhere(link: &str) -> bool {
    !link.starts_with('#') && !link.to_ascii_lowercase().starts_with("javascript:")
}

/// The address in a script that does nothing but open it.
pub fn opened_by(script: &str) -> Option<&str> {
    static OPENING: LazyLock<Regex> = LazyLock::new(|| {
        let opens = r"(?:(?:window|document|self|top)\.)*(?:location(?:\.href)?\s*=|(?:location\.(?:assign|replace)|open)\s*\()";
        let whole = format!(
            r#"^(?i:javascript:)?\s*(?:return |void ?\(?)?{opens}\s*(?:'([^'\\]+)'|"([^"\\]+)")\s*(?:$|[;,)])"#
        );
        Regex::new(&whole).expect("the pattern is valid")
    });
    let found = OPENING.captures(script.trim())?;
    Some(found.get(1).or(found.get(2))?.as_str())
}

/// The names of pages and commands that act, in lower case and without punctuation.
const ACTIONS: &str = "reserve reservation reservations placereservation hold holds placehold request requestitem \
    requestbrowse illrequest storageretrievalrequest itemholdrequest titleholdrequest recall renew renewall cancel delete \
    remove borrow checkout order save addtocart addtolist addtobasket addbybiblionumber email sms logout logoff signout \
    signoff endsession vormerken vormerkung bestellen bestellung verlaengern abmelden reserver reservar prenota reserveren";
const COMMANDS: [&str; 9] =
    ["action", "act", "cmd", "command", "func", "function", "method", "methodtocall", "op"];

/// Whether an address asks to reserve, request, log out or the like. Only whole names count, since an address
/// may hold a title.
pub fn acts(address: &str) -> bool {
    let address = address.split('#').next().unwrap_or_default().to_lowercase();
    let (path, query) = address.split_once('?').unwrap_or((&address, ""));
    let is_action = |name: &str| {
        let name = name.split(['.', ';', '~', '&']).next().unwrap_or_default();
        let name: String =
            name.trim_start_matches("opac-").chars().filter(|it| it.is_alphanumeric()).collect();
        ACTIONS.split(' ').any(|action| action == name || name.strip_prefix("do") == Some(action))
    };
    // The action's name may stand before the record's number: `/reserve/12`.
    let last_word = |path: &'_ str| {
        path.rsplit('/').find(|it| !it.is_empty() && !it.starts_with(char::is_numeric)).is_some_and(is_action)
    };
    let mut pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    last_word(path)
        || (query.starts_with('/') && last_word(query))
        || pairs
            .any(|(name, value)| (COMMANDS.contains(&name) && is_action(value)) || name.starts_with("logout"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_script_that_just_opens_an_address_is_a_link() {
        assert_eq!(opened_by("window.location.href = 'a?b=1'; return false"), Some("a?b=1"));
        assert_eq!(opened_by(r#"javascript:window.open("r/1", "w")"#), Some("r/1"));
        assert_eq!(opened_by("location.href = 'list?page=' + next"), None);
        assert_eq!(opened_by("if (confirm('Sure?')) location = 'x'"), None);
    }

    #[test]
    fn an_address_acts_by_its_own_name_and_not_by_a_title_in_it() {
        for address in [
            "/cgi-bin/koha/opac-reserve.pl?biblionumber=3",
            "/Record/12/Hold?item=1",
            "reserve/12",
            "/search~S1?/.b1/.b1/1,1,1,B/request~b1",
            "/opac.do?methodToCall=doVormerkung",
            "/F/A1?func=logout",
        ] {
            assert!(acts(address), "{address}");
        }
        for address in [
            "/book/the-last-request",
            "/app?requestCount=2&q=reserve",
            "/search?order=title",
            "/request/record?id=1",
        ] {
            assert!(!acts(address), "{address}");
        }
    }
}

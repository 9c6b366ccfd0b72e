//! Guesses the links into a member's own catalog from the address of one of its pages, or of its source.

use url::Url;

use super::citation::number;
use crate::config::link_template::LinkTemplate;
use crate::model::Member;
use crate::workspace::Catalog;

struct System {
    name: &'static str,
    /// What follows the system's own folder in its addresses.
    signs: &'static [&'static str],
    record: &'static str,
    hold: &'static str,
    /// Its records' numbers are all digits.
    has_numbers: bool,
}

const SYSTEMS: [System; 6] = [
    System {
        name: "Koha",
        signs: &["/cgi-bin/koha/"],
        record: "/cgi-bin/koha/opac-detail.pl?biblionumber={number}",
        hold: "/cgi-bin/koha/opac-reserve.pl?biblionumber={number}",
        has_numbers: true,
    },
    System {
        name: "Evergreen",
        signs: &["/eg/opac", "/opac/extras/"],
        record: "/eg/opac/record/{number}",
        hold: "/eg/opac/place_hold?hold_type=T&hold_target={number}",
        has_numbers: true,
    },
    System {
        name: "Primo",
        signs: &["/discovery/"],
        record: "/discovery/fulldisplay?docid=alma{number}",
        hold: "",
        has_numbers: true,
    },
    System {
        name: "VuFind",
        signs: &["/OAI/Server", "/Search/", "/Record/"],
        record: "/Record/{number}",
        hold: "",
        has_numbers: false,
    },
    System {
        name: "Blacklight",
        signs: &["/catalog/oai"],
        record: "/catalog/{number}",
        hold: "",
        has_numbers: false,
    },
    System {
        name: "EPrints",
        signs: &["/cgi/oai2"],
        record: "/id/eprint/{number}",
        hold: "",
        has_numbers: true,
    },
];

pub struct Guess {
    pub system: &'static str,
    pub record: LinkTemplate,
    pub hold: Option<LinkTemplate>,
    has_numbers: bool,
}

impl Guess {
    /// False for a record whose id is not the system's own, such as an OCLC number in 001.
    pub(super) fn fits(&self, member: &Member) -> bool {
        !self.has_numbers || number(&member.id).bytes().all(|byte| byte.is_ascii_digit())
    }
}

pub fn guess(catalog: &Catalog) -> Option<Guess> {
    from_address(&catalog.profile.opac.clone().or_else(|| catalog.source.opac())?)
}

fn from_address(url: &Url) -> Option<Guess> {
    let (system, folder) = SYSTEMS.iter().find_map(|system| {
        system.signs.iter().find_map(|sign| Some((system, &url.path()[..url.path().find(sign)?])))
    })?;
    let start = format!("{}{folder}", url.origin().ascii_serialization());
    let template =
        |path: &str| LinkTemplate::try_from(format!("{start}{path}")).ok().filter(|_| !path.is_empty());
    // Primo's pages open only within a view.
    let view =
        url.query().into_iter().flat_map(|query| query.split('&')).find(|pair| pair.starts_with("vid="));
    let record = if system.name == "Primo" {
        format!("{}&{}", system.record, view?)
    } else {
        system.record.to_owned()
    };
    Some(Guess {
        system: system.name,
        record: template(&record)?,
        hold: template(system.hold),
        has_numbers: system.has_numbers,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_is_known_by_its_addresses_wherever_it_is_installed() {
        let link =
            |address: &str| from_address(&address.parse().unwrap()).map(|it| it.record.as_str().to_owned());
        for (address, record) in [
            (
                "https://a.example/cgi-bin/koha/oai.pl",
                "https://a.example/cgi-bin/koha/opac-detail.pl?biblionumber={number}",
            ),
            ("https://a.example/opac/extras/sru/BR1", "https://a.example/eg/opac/record/{number}"),
            ("http://a.example:81/find/OAI/Server", "http://a.example:81/find/Record/{number}"),
            (
                "https://a.example/discovery/search?tab=x&vid=01A:B",
                "https://a.example/discovery/fulldisplay?docid=alma{number}&vid=01A:B",
            ),
        ] {
            assert_eq!(link(address).as_deref(), Some(record));
        }
        assert_eq!(link("https://a.example/oai"), None);
    }
}

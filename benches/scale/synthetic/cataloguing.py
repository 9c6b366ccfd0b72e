"""An edition as one library catalogued it. Two libraries never describe it quite alike."""

from dataclasses import replace
from operator import itemgetter
from random import Random

import marc
from marc import Field
from synthetic import headings, words
from synthetic.draws import below, pick
from synthetic.editions import Edition
from synthetic.headings import Body, Person

# Subfield delimiters are written as `$` below, which no invented text contains.
AGENCIES = "ZQA ZQA ZQA ZQB ZQB ZQC ZQD OCLCO OCLCQ OCLCF".split()
MONTHS = "January February March April May June July August September October November December".split()
COUNTRIES = ["nyu", "nyu", "dcu", "dcu", "cau", "mau", "enk", "gw ", "fr ", "onc"]
ORDINALS = {2: "Second", 3: "Third", 4: "Fourth"}
PRINT = [("337", "  $aunmediated$bn$2rdamedia"), ("338", "  $avolume$bnc$2rdacarrier")]
ONLINE = [("337", "  $acomputer$bc$2rdamedia"), ("338", "  $aonline resource$bcr$2rdacarrier")]


def describe(edition: Edition, number: int, is_rda: bool, chance: Random) -> marc.Record:
    is_duplicate = edition.key != number
    if is_duplicate:
        edition = _as_another_library_saw_it(edition, chance)
    day = f"{2012 + number // 9_000 % 14}{1 + number // 750 % 12:02}{1 + number // 27 % 28:02}"
    fields = [
        *_control_fields(edition, number, day, chance),
        *_numbers(edition, number, is_duplicate, chance),
        *_names(edition, is_rda, chance),
        *_description(edition, is_rda, chance),
        *_notes(edition, day, chance),
        *_subjects(edition, chance),
        *_links(edition, chance),
        *_local_fields(edition, day, chance),
    ]
    fields.sort(key=itemgetter(0))
    leader = f"00000ca{'s' if edition.is_serial else 'm'} a2200000 {'i' if is_rda else 'a'} 4500"
    return marc.Record(leader, [(tag, text.replace("$", marc.SUBFIELD)) for tag, text in fields])


def _as_another_library_saw_it(edition: Edition, chance: Random) -> Edition:
    random = chance.random
    return replace(
        edition,
        title=words.misspelt(chance, edition.title) if random() < 0.05 else edition.title,
        subtitle="" if random() < 0.15 else edition.subtitle,
        people=[it._replace(dates="") for it in edition.people[:1]] if random() < 0.3 else edition.people,
        subjects=edition.subjects[1:] if random() < 0.4 else edition.subjects,
        notes=[*edition.notes[1:], headings.stock_note(chance)],
        series="" if random() < 0.2 else edition.series,
        pages=edition.pages + (2 if random() < 0.1 else 0),
        has_isbn=edition.has_isbn and random() < 0.8,
        has_lccn=edition.has_lccn and random() < 0.6,
    )


def _control_fields(edition: Edition, number: int, day: str, chance: Random) -> list[Field]:
    dates = f"c{edition.year}9999" if edition.is_serial else f"s{edition.year}    "
    country = COUNTRIES[len(edition.publisher.city) % len(COUNTRIES)]
    form = "o" if edition.is_online else " "
    fields = [
        ("001", f"{number + 1:09}"),
        ("003", "ZQA"),
        ("005", f"{day}{8 + below(chance, 10):02}{below(chance, 60):02}{below(chance, 60):02}.0"),
        ("008", f"{day[2:]}{dates}{country}a    {form}b    000 0 {edition.language} d"),
    ]
    if edition.is_online:
        fields += [("006", "m     o  d        "), ("007", "cr |||||||||||")]
    return fields


def _numbers(edition: Edition, number: int, is_duplicate: bool, chance: Random) -> list[Field]:
    random, key = chance.random, edition.key
    modifiers = "".join([f"$d{pick(chance, AGENCIES)}" for _ in range(below(chance, 4))])
    fields = [("040", f"  $aZQA$beng$erda$cZQA{modifiers}")]
    if random() < (0.6 if is_duplicate else 0.96):
        # Some duplicates were catalogued afresh, and so have a number of their own.
        own = number if is_duplicate and random() < 0.3 else key
        fields.append(("035", f"  $a(OCoLC){_scattered(own, 10**9) + 1}"))
    if edition.has_lccn:
        fields.append(("010", f"  $a{2001 + key // 10**6}{_scattered(key, 10**6):06}"))
    if edition.has_isbn:
        isbn = _isbn10(key) if edition.year < 2007 and random() < 0.7 else _isbn13(key)
        fields.append(("020", f"  $a{isbn}{pick(chance, ('', '', '$q(paperback)', '$q(hardcover)'))}"))
    if random() < 0.45:
        fields.append(("042", "  $apcc"))
    if edition.subjects and edition.subjects[0].place:
        fields.append(("043", f"  $an-us-{edition.subjects[0].place[:2].lower()}"))
    if edition.subjects:
        shelf = edition.subjects[0].topic
        call_number = f"{shelf.term[:2].upper()}{shelf.authority % 9000}$b.{edition.title[0]}{key % 97}"
        fields.append(("050", f" 4$a{call_number} {edition.year}"))
    if random() < 0.4:
        fields.append(("088", f"  $a{edition.publisher.code}-{edition.year}-{key % 9973}"))
    return fields


def _names(edition: Edition, is_rda: bool, chance: Random) -> list[Field]:
    fields = [
        ("700" if place else "100", _personal_name(person, is_rda, chance))
        for place, person in enumerate(edition.people)
    ]
    if not edition.people and edition.key % 3:
        fields.append(("110", _corporate_name(edition.sponsor, "author" if is_rda else "")))
    elif edition.sponsor is not edition.publisher:
        fields.append(("710", _corporate_name(edition.sponsor, "sponsoring body" if is_rda else "")))
    if chance.random() < 0.7:
        fields.append(("710", _corporate_name(edition.publisher, "issuing body" if is_rda else "")))
    return fields


def _personal_name(person: Person, is_rda: bool, chance: Random) -> str:
    dates = f",$d{person.dates}" if person.dates else ""
    link = f"$0https://names.example.org/authorities/n{person.authority}" if chance.random() < 0.4 else ""
    return f"1 $a{person.surname}, {person.forenames}{dates}{',$eauthor.' if is_rda else ''}{link}"


def _corporate_name(body: Body, role: str) -> str:
    return f"1 $a{body.parent}.$b{body.name}{f',$e{role}' if role else ''}."


def _description(edition: Edition, is_rda: bool, chance: Random) -> list[Field]:
    sponsor = edition.sponsor
    credit = (
        ", ".join([f"{it.forenames} {it.surname}" for it in edition.people])
        or f"{sponsor.parent}, {sponsor.name}"
    )
    volume = f".$n{'Volume' if is_rda else 'Vol.'} {edition.volume}" if edition.volume else ""
    subtitle = f" :$b{edition.subtitle}" if edition.subtitle else ""
    linkage = "$6880-01" if edition.original_script else ""
    imprint = f"$a{edition.publisher.city} :$b{edition.publisher.parent} {edition.publisher.name},$c"
    fields = [
        ("245", f"10{linkage}$a{edition.title}{volume}{subtitle} /$c{credit}."),
        ("264", f" 1{imprint}{edition.year}.") if is_rda else ("260", f"  {imprint}c{edition.year}."),
        ("300", _extent(edition, is_rda)),
        ("336", "  $atext$btxt$2rdacontent"),
        *(ONLINE if edition.is_online else PRINT),
    ]
    if edition.original_script:
        fields.append(("880", f"10$6245-01$a{edition.original_script}"))
    if chance.random() < 0.4:
        fields.append(("246", f"30$a{' '.join((edition.subtitle or edition.title).split()[-9:])}"))
    if edition.ordinal > 1:
        in_words = ORDINALS.get(edition.ordinal) if is_rda else None
        suffix = {2: "nd", 3: "rd"}.get(edition.ordinal, "th")
        fields.append(
            ("250", f"  $a{in_words} edition." if in_words else f"  $a{edition.ordinal}{suffix} ed.")
        )
    if edition.is_serial:
        fields += [("310", "  $aAnnual"), ("362", f"1 $aBegan with {edition.year}.")]
    if edition.series:
        numbering = f" ;$v{edition.key % 997 + 1}"
        fields.append(("490", f"1 $a{edition.series}{numbering}"))
        fields.append(("830", f" 0$a{edition.series} ({edition.publisher.name}){numbering}."))
    return fields


def _extent(edition: Edition, is_rda: bool) -> str:
    pages = "volumes" if edition.is_serial else f"{edition.pages} {'pages' if is_rda else 'p.'}"
    pictures = "illustrations" if is_rda else "ill."
    if edition.is_online:
        return f"  $a1 online resource ({pages}) :$b{pictures}"
    return f"  $a{pages} :$b{pictures} ;$c{21 + edition.key % 8} cm"


def _notes(edition: Edition, day: str, chance: Random) -> list[Field]:
    random = chance.random
    fields = [("500", f"  $a{note}.") for note in edition.notes]
    if random() < 0.6:
        fields.append(("500", f'  $a"{pick(chance, MONTHS)} {edition.year}."'))
    if random() < 0.45:
        fields.append(
            (
                "504",
                f"  $aIncludes bibliographical references (pages {edition.pages * 9 // 10}-{edition.pages}).",
            )
        )
    if random() < 0.03:
        chapters = [
            words.prose(chance, 2 + below(chance, 5)).capitalize() for _ in range(3 + below(chance, 12))
        ]
        fields.append(("505", f"0 $a{' -- '.join(chapters)}."))
    if random() < 0.05:
        fields.append(("520", f"  $a{words.prose(chance, 20 + below(chance, 90)).capitalize()}."))
    if edition.is_online:
        seen = f"{MONTHS[int(day[4:6]) - 1]} {int(day[6:])}, {day[:4]}"
        fields.append(("588", f"0 $aOnline resource; title from the publisher's PDF, as seen on {seen}."))
    return fields


def _subjects(edition: Edition, chance: Random) -> list[Field]:
    fields, has_fast = [], chance.random() < 0.25
    for subject in edition.subjects:
        subdivision = f"$x{subject.subdivision}" if subject.subdivision else ""
        place = f"$z{subject.place}" if subject.place else ""
        fields.append(("650", f" 0$a{subject.topic.term}{subdivision}{place}."))
        if has_fast:
            fields.append(("650", f" 7$a{subject.topic.term}.$2fast$0(OCoLC)fst{subject.topic.authority:08}"))
    if edition.subjects and edition.subjects[-1].place:
        fields.append(("651", f" 0$a{edition.subjects[-1].place}$x{headings.subdivision(chance)}."))
    if chance.random() < 0.25:
        fields.append(
            ("610", f"10$a{edition.sponsor.parent}.$b{edition.sponsor.name}$x{headings.subdivision(chance)}.")
        )
    if chance.random() < 0.5:
        genre = headings.genre(chance)
        fields.append(
            ("655", f" 7$a{genre.term}.$2lcgft$0https://genres.example.org/terms/gf{genre.authority}")
        )
    return fields


def _links(edition: Edition, chance: Random) -> list[Field]:
    if not edition.is_online:
        return []
    host = edition.publisher.name.split()[-2].encode("ascii", "ignore").decode().lower()
    document = f"https://www.{host}.example.org/publications/{edition.year}/{chance.getrandbits(32):x}.pdf"
    fields = [
        ("856", f"40$uhttps://purl.example.org/library/item{edition.key}$70"),
        ("856", f"4 $zPublisher's copy, as catalogued$u{document}"),
    ]
    if chance.random() < 0.55:
        twin = f"$a{edition.sponsor.parent}. {edition.sponsor.name}.$t{edition.title}"
        fields.append(("776", f"08$iPrint version:{twin}$w(OCoLC){10**9 + below(chance, 10**9)}"))
    return fields


def _local_fields(edition: Edition, day: str, chance: Random) -> list[Field]:
    fields = [
        ("049", f"  $a{pick(chance, AGENCIES)}M"),
        ("099", f"  $a{edition.publisher.code}.{edition.year % 100}:{edition.key % 9973}"),
        ("907", f"  $a.b{10**7 + below(chance, 10**7)}$b{day}"),
        ("994", "  $aC0$bZQA"),
    ]
    if edition.is_online:
        fields.append(
            ("590", "  $aFree to read for members of the consortium, on its premises or after signing in.")
        )
    fields += [("948", f"  $acat{below(chance, 30)} {day}$bupdated") for _ in range(below(chance, 5))]
    return fields


def _scattered(key: int, modulus: int) -> int:
    """One to one below any power of ten, since the factor is prime to it."""
    return key * 387_420_489 % modulus


def _isbn10(key: int) -> str:
    digits = f"{_scattered(key + 1, 10**9):09}"
    return digits + "0123456789X"[sum(place * int(digit) for place, digit in enumerate(digits, 1)) % 11]


def _isbn13(key: int) -> str:
    digits = f"978{_scattered(key + 1, 10**9):09}"
    return digits + str(-(sum(map(int, digits[::2])) + 3 * sum(map(int, digits[1::2]))) % 10)

"""A vocabulary: English at its head, then ever rarer invented words."""

from functools import lru_cache
from hashlib import blake2s
from itertools import product
from random import Random

from synthetic.draws import Zipf, below

FUNCTION_WORDS = "of the and in for to on a with by from at an its as or under between other their".split()
COMMON_WORDS = """
    report history new study national water law development life state world guide management public
    analysis health research system education policy social land american act science art review energy
    program survey economic international war data river use county design theory care people services
    introduction plan years great early resources change women children environmental modern work english
    practice information community market power forest handbook music control poems language trade city
    effects security church century food industry school south north letters culture rights first human
    methods family problems safety future papers air nature technology business politics west east small
    essays making story time sea society quality labor stories growth medical rural urban reform building
""".split()
ENGLISH = FUNCTION_WORDS + COMMON_WORDS

ONSETS = "b c c d d f g h l l m m n p p r r s s t t v w br ch cl gr pr sh st th tr".split()
VOWELS = "a a a e e e i i o o u ea ou".split()
CODAS = ["", "", "", "", "", "n", "r", "l", "s", "m"]
SYLLABLES = ["".join(sounds) for sounds in product(ONSETS, VOWELS, CODAS)]
ENDINGS = ["", "", "", "", *"s s n t d l r ck nt ng ry ty ns ted ding tion nal ment ter nce tic".split()]
# Precomposed and decomposed, as catalogs have both.
ACCENTED = {"a": "áäå", "e": ["é", "è", "e\u0301"], "i": "í", "o": ["ö", "ø", "o\u0301"], "u": "üū"}

WORDS = Zipf(head=2_000, offset=1.2, tail_share=0.10)
# Subject headings and the names of bodies have no use for the very commonest words.
TERMS = Zipf(head=2_000, offset=60, tail_share=0.16)
HAN = Zipf(head=3_000, offset=10, tail_share=0)


@lru_cache(maxsize=1 << 17)
def word(rank: int) -> str:
    return ENGLISH[rank] if rank < len(ENGLISH) else invented(rank)


def invented(key: int) -> str:
    """A pronounceable word of about eight letters, always the same for the same key."""
    bits = int.from_bytes(blake2s(b"%d" % key, digest_size=8).digest())
    bits, first = divmod(bits, len(SYLLABLES))
    bits, second = divmod(bits, len(SYLLABLES))
    bits, ending = divmod(bits, len(ENDINGS))
    bits, percentile = divmod(bits, 100)
    text = SYLLABLES[first] + SYLLABLES[second] + ENDINGS[ending]
    if key > WORDS.head and percentile == 0:
        vowel = next(letter for letter in text if letter in ACCENTED)
        return text.replace(vowel, ACCENTED[vowel][bits % len(ACCENTED[vowel])], 1)
    return text


# The distribution at even steps, to save working out a rank for each word. Its tail is left empty.
_STEPS = 1 << 16
_HEAD = [word(rank) if (rank := WORDS.rank(1 - i / _STEPS)) < WORDS.head else "" for i in range(_STEPS)]


def prose(chance: Random, length: int) -> str:
    random = chance.random
    words = [_HEAD[int(random() * _STEPS)] or _rare(chance) for _ in range(length - 1)]
    return " ".join([*words, term(chance)])


def term(chance: Random) -> str:
    return word(len(FUNCTION_WORDS) + TERMS.draw(chance))


def terms(chance: Random, most: int) -> str:
    return " ".join([term(chance) for _ in range(1 + below(chance, most))])


def chinese(chance: Random, length: int) -> str:
    return "".join([chr(0x4E00 + HAN.draw(chance) * 6) for _ in range(length)])


def misspelt(chance: Random, text: str) -> str:
    """With one letter left out of its longest word."""
    longest = max(text.split(), key=len)
    slip = 1 + below(chance, len(longest) - 1)
    return text.replace(longest, longest[:slip] + longest[slip + 1 :], 1)


def _rare(chance: Random) -> str:
    return word(WORDS.rank(WORDS.tail_share * (1 - chance.random())))

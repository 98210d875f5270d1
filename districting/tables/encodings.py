"""Tell a text's encoding: by its mark, by its zero bytes, or by which code page makes words."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from districting.tables.source import Source

WESTERN = "cp1252"
PROBE_BYTES = 1 << 20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_PATTERNS = {
    "a0a0": "utf-16-le",
    "0a0a": "utf-16-be",
    "a000": "utf-32-le",
    "000a": "utf-32-be",
}
_LATIN = (WESTERN, "cp1250", "cp850", "cp1254", "cp1257", "mac_roman")
_OTHER_SCRIPTS = (
    *("cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"),
    *("euc_jp", "koi8_r", "cp866"),
)
# Hebrew's 27 letters, five of which only end words. Other code pages have lower-case letters there.
_HEBREW = re.compile(rb"(?:(?![\xea\xed\xef\xf3\xf5][\xe0-\xfa])[\0-\x7f\xe0-\xfa])*")
# Tense first consonants, some compound vowels, and all but the six usual last consonants.
_RARE_IN_KOREAN = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u1163\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6"
    "\u11b9-\u11bb\u11bd-\u11c2]"
)
# What no Latin word has between two letters.
_OUT_OF_PLACE = re.compile(r"(?<=[a-zA-Z])[^\x00-\x7fÀ-ÖØ-öø-žºª‘’“”´–—…·•°®™\xa0\xad](?=[a-z])")


def marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by where the zero bytes of ASCII fall."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = "".join("0" if head[start::4].count(0) > len(head) / 8 else "a" for start in range(4))
    return _ZERO_PATTERNS.get(zeros)


def guess_code_page(content: bytes) -> str | None:
    """The likeliest code page of a text; None if it is ASCII or mostly UTF-8."""
    fields = re.split(rb'[\r\n\t,;"\0]|  ', content[:PROBE_BYTES]) if not content.isascii() else []
    return _code_page(b" ".join(dict.fromkeys(f for f in fields if not f.isascii()))[:20_000])


def encoding_that_spells(words: Iterable[str], source: Source) -> str | None:
    """The code page in which the file holds these words, if that is not the one we would guess."""
    words = [word.casefold() for word in words if not word.isascii()]
    if not words or marked_encoding(head := source.head(PROBE_BYTES)):
        return None
    if (guess := guess_code_page(head)) is None:
        return None

    def matches(encoding: str) -> int:
        text = head.decode(encoding, "replace").casefold()
        return sum(word in text for word in words)

    best = max((guess, *_LATIN, *_OTHER_SCRIPTS, "iso8859_5", "mac_cyrillic"), key=matches)
    return None if best == guess else best


def _is_cyrillic(text: str) -> bool:
    """Whether its words are capitalised and can be spoken. A few are too few for statistics."""
    words = re.findall(r"[^\x00-\x7f«»№–—]+", text)
    letters = "".join(words).lower()
    vowels = sum(map(letters.count, "аеёиоуыэюя")) / max(1, len(letters))
    is_cased = all(
        word.isalpha() and (word.isupper() or word[1:] == word[1:].lower()) for word in words
    )
    return is_cased and any(word[1:] and word.istitle() for word in words) and 0.3 < vowels < 0.6


def _is_korean(text: str) -> bool:
    """Chinese decodes as Korean too, but half of its syllables then have rare sounds."""
    syllables = [unicodedata.normalize("NFD", letter) for letter in text if "가" <= letter <= "힣"]
    return sum(map(bool, map(_RARE_IN_KOREAN.search, syllables))) <= len(syllables) / 4


@lru_cache(maxsize=8)
def _code_page(words: bytes) -> str | None:
    high = len(re.findall(rb"[\x80-\xff]", words))
    if words.decode(errors="replace").count("\ufffd") <= 0.25 * high:
        return None
    # Accents stand alone among ASCII letters. The letters of other scripts come in runs.
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words))) > 0.3 * high:
        if _is_cyrillic(words.decode("cp1251", "replace")):
            return "cp1251"
        if _HEBREW.fullmatch(words):
            return "cp1255"
        from charset_normalizer import from_bytes

        match = from_bytes(words, cp_isolation=list(_OTHER_SCRIPTS), threshold=0.5).best()
        if match is not None and match.encoding == "cp949" and not _is_korean(str(match)):
            return "gb18030" if "\ufffd" not in words.decode("gb18030", "replace") else "cp949"
        return WESTERN if match is None else match.encoding
    return min(
        _LATIN[:3], key=lambda page: len(_OUT_OF_PLACE.findall(words.decode(page, "replace")))
    )

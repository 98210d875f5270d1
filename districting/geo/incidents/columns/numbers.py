"""Read numbers as they are written around the world, a column at a time."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from districting.core.arrays import BoolArray, FloatArray

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
# The one spelling that can be read in two ways: 1,234 or 1.234.
_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_GROUPED = r"^[-+]?[1-9]\d{{0,2}}({0}\d{{3}})+({1}\d*)?$"
_WIDE = {0xFEE0 + code: code for code in b"0123456789+-.,"}
_ANGLE = re.compile(
    r"([NSEWO])?\s*([-+]?\d{1,3}(?:[.,]\d+)?)\s*[°º]?"
    r"(?:\s*(?<=[°º\s])(\d\d?(?:[.,]\d+)?)\s*['′’](?:\s*(\d\d?(?:[.,]\d+)?)\s*(?:[\"″”]|''))?)?"
    r"\s*([NSEWO])?"
)


def parse_numbers(texts: pa.StringArray, decimal_mark: str | None = None) -> FloatArray:
    """Read each text, or give NaN.

    `decimal_mark` settles 1,234 and 1.234: the other mark then separates thousands. With None
    both are decimals, as they are in degrees, and with "" both separate thousands.
    """
    texts = pc.if_else(pc.equal(texts, ""), None, texts)
    if decimal_mark in (None, "."):
        try:
            return _finite(texts.cast(pa.float64()))
        except pa.ArrowInvalid:
            pass
    texts = pc.utf8_trim(texts, " \t\r\n\u00a0\"'=")
    values = np.full(len(texts), np.nan)
    pending = np.flatnonzero(has_digits(texts))
    for respell in (_with_one_mark, _with_thousands, _as_angle):
        if not len(pending):
            break
        plain = respell(texts.take(pending), decimal_mark)
        plain = pc.if_else(pc.match_substring_regex(plain, _PLAIN), plain, None)
        values[pending] = _finite(plain.cast(pa.float64()))
        pending = pending[np.isnan(values[pending])]
    return values


def decimal_mark(*columns: pa.StringArray) -> str | None:
    """The decimal mark that these columns use, if any of their values leaves no doubt."""
    texts = pc.utf8_trim_whitespace(pa.concat_arrays(columns))
    texts = texts.filter(pc.invert(pc.match_substring_regex(texts, _AMBIGUOUS)))

    def votes(mark: str, other: str) -> int:
        pattern = rf"^[-+]?[\d{other} ]*[{mark}]\d+$|^[-+]?\d+([{other}]\d{{3}}){{2,}}$"
        return int(pc.sum(pc.match_substring_regex(texts, pattern)).as_py() or 0)

    points, commas = votes(".", ","), votes(",", ".")
    return None if points == commas else "." if points > commas else ","


def has_digits(texts: pa.StringArray) -> BoolArray:
    return as_mask(pc.match_substring_regex(texts, "[0-9０-９]"))


def as_mask(flags: pa.BooleanArray) -> BoolArray:
    return np.asarray(pc.fill_null(flags, False).to_numpy(zero_copy_only=False))


def _finite(numbers: pa.DoubleArray) -> FloatArray:
    values = numbers.to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def _with_one_mark(texts: pa.StringArray, mark: str | None) -> pa.StringArray:
    plain = pc.replace_substring(texts, ",", ".")
    if mark is None:
        return plain
    is_thousands = pc.match_substring_regex(texts, _AMBIGUOUS)
    if mark:
        is_thousands = pc.and_not(is_thousands, pc.match_substring(texts, mark))
    return pc.if_else(is_thousands, pc.replace_substring(plain, ".", ""), plain)


def _with_thousands(texts: pa.StringArray, _: str | None) -> pa.StringArray:
    texts = pc.replace_substring_regex(texts, "^[−–]", "-")
    plain = pc.replace_substring(texts, ",", ".")
    for thousands, decimal in ((",", r"\."), (r"\.", ","), ("[ '’\u00a0\u202f]", "[.,]")):
        is_grouped = pc.match_substring_regex(texts, _GROUPED.format(thousands, decimal))
        is_grouped = pc.and_not(is_grouped, pc.match_substring_regex(texts, _AMBIGUOUS))
        if pc.any(is_grouped).as_py():
            bare = pc.replace_substring_regex(texts, thousands, "")
            plain = pc.if_else(is_grouped, pc.replace_substring(bare, ",", "."), plain)
    return plain


def _as_angle(texts: pa.StringArray, _: str | None) -> pa.StringArray:
    """Read 41.88° N and 87°37'48"W, and the negative numbers of accountants: (87.6) and 87.6-."""

    def degrees(text: str) -> str:
        text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text.translate(_WIDE))
        # Trimming has taken the mark off the last figure.
        match = next(filter(None, (_ANGLE.fullmatch(text + end) for end in ("", '"', "'"))), None)
        if match is None:
            return ""
        whole, minutes, seconds = (
            float((part or "0").replace(",", ".")) for part in match.group(2, 3, 4)
        )
        is_negative = match[2].startswith("-") or (match[1] or match[5]) in ("S", "W", "O")
        return repr((abs(whole) + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1))

    return pa.array([degrees(text[:60]) for text in texts.to_pylist()], pa.string())

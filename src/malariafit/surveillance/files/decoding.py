"""Bytes to text, in the encoding that the user names, the file marks, or its letters suggest."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from malariafit.errors import MalariafitError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_UTF16_SAMPLE = 400  # bytes: a few lines show the pattern
_UTF16_ZERO_SHARE = 0.25  # of the bytes; Latin letters in UTF-16 give a half, other encodings none

_WESTERN_WINDOWS = "cp1252"
_CODE_PAGES = [_WESTERN_WINDOWS, "cp850", "mac_roman", "cp1250", "cp1251", "cp1256"]
_CODE_PAGE_SAMPLE = 2**20  # bytes: guessing is slow
# "Chaos" is charset_normalizer's measure of how garbled a decoding looks, from 0 to about 1.
_WESTERN_HEAD_START = 0.05  # few accented letters leave the guess open, so another page must be clearly better
_UNDECODABLE_CHAOS = 9.0  # worse than any page that decodes

# For each, the first bytes of its everyday letters. Korean is first: its range lies within that of Chinese.
_EAST_ASIAN = {
    "cp949": {0xA1, *range(0xB0, 0xC9)},
    "cp932": {*range(0x81, 0x84), *range(0x88, 0x99)},
    "gb18030": {0xA1, 0xA3, *range(0xB0, 0xD8)},
    "cp950": {0xA1, *range(0xA4, 0xC7)},
}
_EVERYDAY_SHARE = 0.9  # of the letters beyond ASCII

_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FEW_STRAYS = 0.2  # of the characters beyond ASCII
# What the wrong page makes of an accent: a sign, or a Cyrillic or Arabic letter, within a Latin word.
_SIGN_IN_A_WORD = re.compile(r"[a-z]([^\w\s\0-\x7f’‘´–—·]|[\u0400-\u06ff])+[a-z]")

_END_PADDING = "\0\x1a"  # zeros, and the end-of-file mark of DOS


def decoded(path: Path, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was guessed."""
    encoding = encoding or _marked_encoding(content) or _unmarked_utf16(content)
    notes: tuple[str, ...] = ()
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        if encoding:
            raise MalariafitError(f"{path}: is not {encoding} text. Save it as UTF-8, or correct --encoding.") from None
        text, code_page = _guessed(content)
        notes = (f"{path.name} is not UTF-8 and was read as {code_page}. If names look wrong, give --encoding.",)
    if _is_binary(text):
        raise MalariafitError(f"{path}: is neither text nor a spreadsheet. Save it as CSV, xlsx, xls or ods.")
    return text.lstrip("\ufeff").rstrip(_END_PADDING), notes


def _guessed(content: bytes) -> tuple[str, str]:
    """The text, and its encoding. A file that is UTF-8 but for a few pasted bytes stays so."""
    escaped = content.decode(errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(escaped))
    if strays < _FEW_STRAYS * len(re.findall(r"[^\0-\x7f]", escaped)):
        mended = _STRAY_BYTE.sub(
            lambda found: bytes([ord(found[0]) & 0xFF]).decode(_WESTERN_WINDOWS, "replace"), escaped
        )
        return mended, f"UTF-8 with {strays} stray byte(s) of {_WESTERN_WINDOWS}"
    page, *rivals = list(_east_asian_pages(content)) or [_likeliest_code_page(content)]
    return content.decode(page, errors="replace"), page + (f", though it could be {rivals[0]}" if rivals else "")


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares, as EF BB BF declares UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 known by its zero bytes: "ab" is 61 00 62 00 when little-endian, and 00 61 00 62 when big-endian."""
    start = content[:_UTF16_SAMPLE]
    if start.count(0) <= _UTF16_ZERO_SHARE * len(start):
        return None
    zeros_come_second = start[1::2].count(0) > start[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _east_asian_pages(content: bytes) -> Iterator[str]:
    """Those in which the text is words of everyday letters. An accent in a Western word makes a lone rare one."""
    for page, first_bytes in _EAST_ASIAN.items():
        try:
            text = content.decode(page)[:_CODE_PAGE_SAMPLE]
        except UnicodeError:
            continue
        in_words = "".join(re.findall(r"[^\0-\x7f]{2,}|(?<=\d)[^\0-\x7f](?![A-Za-z])", text))
        codes = [letter.encode(page, errors="replace") for letter in in_words]
        everyday = sum(len(code) == 2 and code[0] in first_bytes for code in codes)
        if everyday > _EVERYDAY_SHARE * sum(not letter.isascii() for letter in text):
            yield page


def _likeliest_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    chaos = dict.fromkeys(_CODE_PAGES, _UNDECODABLE_CHAOS)
    for match in from_bytes(content[:_CODE_PAGE_SAMPLE], cp_isolation=_CODE_PAGES, threshold=1.0):
        for page in match.could_be_from_charset:
            chaos[page] = match.chaos + bool(_SIGN_IN_A_WORD.search(str(match)))
    chaos[_WESTERN_WINDOWS] -= _WESTERN_HEAD_START
    return min(_CODE_PAGES, key=lambda page: chaos[page])


def _is_binary(text: str) -> bool:
    """A PDF, or anything with a zero byte before its end, such as a picture."""
    return "\0" in text.rstrip("\0") or text.startswith("%PDF")

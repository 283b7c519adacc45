"""Decoding a file's bytes as text, guessing the encoding if it is not given."""

from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from malariafit.errors import MalariafitError

# No other single-byte code page is tried: a few Western names, such as Béré, would be mistaken for it.
_CODE_PAGES = ["cp1252", "cp1256", "cp949", "cp932", "gb2312", "big5"]
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", *_CODE_PAGES]
# A table repeats its few accented names, which looks garbled. So none is ruled out, and the usual ones start ahead.
_ANY_CHAOS, _HEAD_START = 10.0, {"utf_8": 1.5, "cp1252": 0.001, "utf_16_le": -1.0, "utf_16_be": -1.0}


def decoded(path: Path, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page was guessed."""
    used = encoding or encoding_of(content)
    try:
        text = content.decode(used).lstrip("\ufeff").rstrip("\0\x1a")  # \x1a ends a file in DOS
    except (LookupError, UnicodeError):
        if encoding:
            raise MalariafitError(f"{path}: is not {encoding} text. Save it as UTF-8, or correct --encoding.") from None
        text = "\0"
    if "\0" in text or text.startswith("%PDF"):
        raise MalariafitError(f"{path}: is neither text nor a spreadsheet. Save it as UTF-8 CSV, xlsx, xls or ods.")
    note = f"{path.name} is not UTF-8 and was read as {used}. If names look wrong, give --encoding."
    return text, () if encoding or used.startswith("utf") else (note,)


def encoding_of(content: bytes) -> str:
    def chaos(match: CharsetMatch) -> float:
        return match.chaos - max(_HEAD_START.get(name, 0) for name in match.could_be_from_charset)

    best = min(from_bytes(content, cp_isolation=_ENCODINGS, threshold=_ANY_CHAOS), key=chaos, default=None)
    return best.encoding if best else "utf_8"

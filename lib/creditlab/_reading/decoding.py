"""From the bytes of a text file to UTF-8, and what to do when they do not name their encoding."""

import codecs
import re
import warnings

import pandas as pd

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LETTER, _SYMBOL = r"[A-Za-zÀ-ÖØ-öø-ÿ]", r"[ƒ†‡ˆ‰˜‚¡-©¬¯±³¶¸¹¼-¾×÷]"
# What other code pages look like as Windows-1252, and Western European words do not.
_GARBLED = re.compile(
    rf"\ufffd|[^\x00-\x7f]{{4}}|[a-z][À-ÞŠŽŒŸ]|[a-z][¿{_SYMBOL[1:]}|(?![¡£¥]){_SYMBOL}{_LETTER}"
    r"|[£¥][a-zà-ÿ]|[ÂÃ][^\x00-\x7f]"
)
_ADVICE = (
    "Pass encoding='cp1252' (Western Europe), 'cp1250' (Central Europe), 'cp1251' (Cyrillic) or "
    "whichever it is, or save the file as CSV UTF-8"
)


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """Return the text as UTF-8, and whether Windows-1252 had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data[:2000])
    assumed = False
    if known or not data.isascii():
        try:
            text = data.decode(known or "utf-8")
        except LookupError:
            raise ValueError(f"encoding must be a name such as 'cp1252'; got {known!r}") from None
        except UnicodeDecodeError as error:
            if known:
                line = data.count(b"\n", 0, error.start) + 1
                raise ValueError(f"line {line} is not valid {known}. {_ADVICE}") from None
            text, assumed = data.decode("cp1252", errors="replace"), True
        data = text.lstrip("\ufeff").encode()
    data = data.rstrip(b"\x00\x1a\r\n")
    if b"\x00" in data:
        raise ValueError(
            "the file is not CSV, TSV, xlsx or Stata: it holds zero bytes. "
            "If it is text, name its encoding with encoding="
        )
    return data, assumed


def review_assumed_text(cells: pd.DataFrame) -> None:
    """Refuse words that Windows-1252 has plainly garbled, and warn of those that it may have."""
    doubts: list[str] = []
    for name, column in cells.items():
        texts = column.dropna().drop_duplicates().items() if column.dtype == object else []
        for row, text in [(None, str(name)), *texts]:
            if text.isascii() or not re.search(r"[^\W\d]|\ufffd", text):
                continue
            place = "the header" if row is None else f"{name} in row {row}"
            doubt = f"the file is not UTF-8, and as Windows-1252 {place} reads {text!r:.80}"
            if _GARBLED.search(text):
                raise ValueError(f"{doubt}. {_ADVICE}")
            doubts = doubts or [doubt]
    for doubt in doubts:
        warnings.warn(f"{doubt}. Is that right? {_ADVICE}", UnicodeWarning, stacklevel=5)


def _unmarked_utf16(head: bytes) -> str | None:
    """Tell UTF-16 by the zero byte in each digit and separator."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None

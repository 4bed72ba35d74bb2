"""The bytes of a file become text."""

import codecs
import re
from pathlib import Path

from ..errors import PanelError, warn

_MARKS = {  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949"]


def decode(path: Path, encoding: str | None) -> str:
    raw = path.read_bytes()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise PanelError(f"{path.name} is a workbook or an archive. Save it as .xlsx or as CSV.")
    marked = next((name for marks, name in _MARKS.items() if raw.startswith(marks)), None)
    if marked is None and raw[:1000].count(0) > len(raw[:1000]) / 4:
        marked = "utf-16-le" if raw[1:1000:2].count(0) > raw[:1000:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or marked or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding or marked:
            raise PanelError(
                f"{path.name} cannot be read as {encoding or marked} ({error}). Check encoding=."
            ) from error
        salvaged = raw.decode("utf-8", errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", salvaged)) > 2 * salvaged.count("\ufffd"):
            line = salvaged[: salvaged.index("\ufffd")].count("\n") + 1
            raise PanelError(
                f"{path.name} is mostly UTF-8, but line {line} is not. Retype that line, or pass "
                "encoding=."
            ) from error
        text = _decode_code_page(raw, path.name)
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise PanelError(f"{path.name} does not look like text. Save it as CSV, or pass encoding=.")
    return text


def _decode_code_page(raw: bytes, name: str) -> str:
    from charset_normalizer import from_bytes

    # Digits say nothing about the language, so show the detector only the words in doubt.
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", raw)))
    doubtful = [word for word in words if not word.isascii()]
    letters = b"".join(doubtful)
    mostly_latin = 2 * sum(byte < 128 for byte in letters) >= len(letters) or len(letters) < 4
    pages = _CODE_PAGES[:2] if mostly_latin else _CODE_PAGES
    ranked = sorted(from_bytes(raw, cp_isolation=pages), key=lambda match: round(match.chaos, 1))
    # Western text is the common case, and a few accents are too little evidence against it.
    for page in ["cp1252"] * mostly_latin + [match.encoding for match in ranked] + pages:
        try:
            text = raw.decode(page)
        except UnicodeDecodeError:
            continue
        example = max(doubtful, key=len).decode(page, errors="replace")
        warn(
            f"{name} is not UTF-8 and was read as {page}. If {example!r} is wrong, pass encoding=."
        )
        return text
    raise PanelError(f"The encoding of {name} is not clear. Pass encoding=, or save it as UTF-8.")

"""A file becomes its plain bytes: unpacked and, if it is text, in UTF-8."""

import io
import re
import zipfile
from json import detect_encoding

import chardet
from xopen import xopen

from ..errors import PanelError, check_size, listing, warn

MOST_BYTES = 200_000_000
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "iso8859-2", "cp850", "mac-roman"]
_ANY = [*_LATIN, "cp1251", "koi8-r", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "big5", "cp949"]
_NOT_WESTERN = r"\ufffd|[a-zß-ÿ][À-ÖØ-ÞŠŽŸ]|[£¥¦¹³¯¼¾][a-zß-ÿ]{2}|[a-z][£¥¦¹¯¼¾±¶¿„‡†§][a-z]"


def unpack(raw: bytes, name: str) -> bytes:
    stream = xopen(io.BytesIO(raw), "rb", threads=0)
    if raw.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        check_size(name, sum(sizes.values()), 5 * MOST_BYTES, "bytes when unzipped")
        if "[Content_Types].xml" not in sizes:  # which every workbook holds
            stream = xopen(archive.open(main := max(sizes, key=sizes.__getitem__)), "rb", threads=0)
            if len(sizes) > 1:
                warn(f"{name} holds {listing(sizes)}. Read {main!r}; unzip it for another.")
    check_size(name, len(raw := stream.read(MOST_BYTES + 1)), MOST_BYTES, "bytes when unpacked")
    return raw


def as_utf8(raw: bytes, name: str, encoding: str | None) -> bytes:
    start = re.sub(rb"^(?![\xfe\xff])([^\0]{2})+", b"", raw[:200].rstrip(b"\0"))  # a mark, or zeros
    encoding = encoding or (None if (wide := detect_encoding(start)) == "utf-8" else wide)
    try:
        if encoding or not raw.isascii():
            raw = raw.decode(encoding or "utf-8").removeprefix("\ufeff").encode()
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise PanelError(f"{name} cannot be read as {encoding}. Check encoding=.") from error
        raw = raw if b"\x00" in raw[:100] else raw.decode(_code_page(raw, name)).encode()
    if 0 in (raw := raw.rstrip(b"\x00\x1a")) or re.match(rb"(?i)\s*(<[?!]|<html|<table|%PDF)", raw):
        raise PanelError(f"{name} cannot be read as plain text. Save it as CSV, or pass encoding=.")
    return re.sub(rb"\r(?!\n)", b"\n", raw) if b"\r" in raw else raw


def _code_page(raw: bytes, name: str) -> str:
    salvaged = raw.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", salvaged)) > 2 * salvaged.count("\ufffd"):
        line = salvaged[: salvaged.index("\ufffd")].count("\n") + 1
        raise PanelError(f"{name} is mostly UTF-8. Retype line {line}, or pass encoding=.")
    # Digits say nothing about the language, so show the detector only the words in doubt.
    words = [w for w in dict.fromkeys(re.findall(rb"[@-~\x80-\xff]+", raw)) if not w.isascii()]
    letters, text = b"".join(words), b" ".join(words)
    latin = 2 * sum(byte < 128 for byte in letters) >= len(letters) or len(letters) < 4
    guess = chardet.detect(text, include_encodings=_LATIN if latin else _ANY, compat_names=False)
    # Western text is the common case: it stands unless it puts a symbol or a capital in a word.
    western = latin and not re.search(_NOT_WESTERN, text.decode("cp1252", "replace"))
    page = "cp1252" if western else guess["encoding"] or "cp1252"
    words.sort(key=lambda word: -len({word.decode(other, "replace") for other in _LATIN[:5]}))
    doubtful = listing((word.decode(page, "replace") for word in words), 8)
    warn(f"{name} is not UTF-8 and was read as {page}. If {doubtful} look wrong, pass encoding=.")
    return page

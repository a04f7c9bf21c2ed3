"""From the bytes of a text file to UTF-8."""

import codecs
import re
from dataclasses import dataclass

from sparewise.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE_BYTES = 4096
# What other code pages look like when taken for the Western one: runs of accented letters, or
# signs in the middle of words.
_NOT_WESTERN = re.compile("[^\x00-\x7f\\s]{4}|[\ufffdƒ]|[£¥¹³¿¯¾¼ŸÐÞðþ][a-zà-ÿ]|[a-z][£¥¹¿¯¾Ÿ]")


@dataclass(frozen=True)
class Decoded:
    """Text as UTF-8, with the encoding that it had, and a warning if that was a guess."""

    utf8: bytes
    encoding: str
    doubt: str | None = None


def decode(data: bytes, file: str, setting: str | None = None) -> Decoded:
    """Unicode is recognised. The setting applies to the rest, so a folder may mix the two."""
    if wide := _wide_encoding(data):
        return Decoded(_transcode(data, wide, file), wide.upper())
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii() or _is_utf8(data):
        return Decoded(data, "UTF-8")
    if setting:
        return Decoded(_transcode(data, setting, file), setting)
    return _guess(data)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _transcode(data: bytes, encoding: str, file: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        row = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{file}, row {row}: this is not {encoding} text. The file may be cut off, or need "
            "another `encoding` in planning.toml."
        ) from None


def _guess(data: bytes) -> Decoded:
    sample = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][^\r\n]{0,80}", data)[:5000]))
    as_utf8 = sample.decode(errors="replace")
    if sum(char > "\x7f" for char in as_utf8) > 3 * as_utf8.count("\ufffd"):
        encoding = "UTF-8 with stray bytes"
        text = data.decode(errors="replace")
    else:
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
    first = re.search(r"[^\x00-\x7f]", text)
    start = first.start() if first else 0
    nearby = re.search(r"\w*[^\x00-\x7f]+\w*", text[max(start - 20, 0) : start + 20])
    doubt = (
        f'This is not Unicode. It was read as {encoding}, which gives "{nearby and nearby[0]}". '
        'If that is wrong, set encoding under [inputs], as in encoding = "cp1250".'
    )
    return Decoded(text.encode(), encoding, doubt)


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    lines = (line for line in data[: 2**24].splitlines() if not line.isascii())
    sample = b"\n".join(lines)
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

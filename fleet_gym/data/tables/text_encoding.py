"""Decoding a file's bytes to text, and advising the user when the encoding is in doubt."""

import codecs
import re

from ...base.errors import InputError
from .notes import Notes

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_CODE_PAGES = ("cp949", "cp932", "gbk", "big5", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE_BYTES = 200_000


def looks_western(data: bytes) -> bool:
    """Return whether these bytes look like Western European text.

    There, non-ASCII bytes are accents, which stand alone or in pairs. In other scripts they form whole words.
    """
    sample = _sample(data)
    # The second byte of a Japanese or Chinese character may be ASCII, so one may lie between two others.
    words = b"".join(re.findall(rb"[\x80-\xff](?:[@-~]?[\x80-\xff]){2,}", sample))
    in_words, in_all = (len(re.findall(rb"[\x80-\xff]", text)) for text in (words, sample))
    return in_words <= 0.7 * in_all


def encoding_advice(data: bytes) -> str:
    """Return advice to use ``--encoding``, with a sample word in each code page that fits the data."""
    readings = []
    for code_page in () if looks_western(data) else _CODE_PAGES:
        try:
            words = re.findall(r"[^\x00-\x7f]{2,12}", _sample(data).decode(code_page))
        except UnicodeError:
            continue
        if words and words[0].isalpha():
            readings.append(f"{code_page} gives {words[0]!r}")
    return "name its code page with --encoding" + f": {', '.join(readings)}" * bool(readings)


def _sample(data: bytes) -> bytes:
    """Return a sample of whole lines, starting at the first line that is not ASCII."""
    found = re.search(rb"[\x80-\xff]", data)
    first = data.rfind(b"\n", 0, found.start()) + 1 if found else 0
    sample = data[first : first + _SAMPLE_BYTES]
    return sample if len(sample) < _SAMPLE_BYTES else sample.rpartition(b"\n")[0]


def is_utf8(data: bytes) -> bool:
    """Return whether this is valid UTF-8 and not plain ASCII. Text in another encoding hardly ever is."""
    try:
        return len(data.decode("utf-8")) < len(data)
    except UnicodeError:
        return False


def decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    """Decode a file to text with Unix line ends. A byte-order mark takes precedence over ``encoding``."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    if data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > min(len(data), 400) / 8:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"--encoding {encoding} is not a known text encoding") from error
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the table is not whole {encoding} text ({error}): see --encoding") from error
        text = _decode_legacy(data, notes)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x00\x1a")


def _decode_legacy(data: bytes, notes: Notes) -> str:
    """Decode text that is not valid UTF-8 as Windows-1252: all of it, or only its few invalid bytes."""
    # Windows-1252 leaves five bytes undefined. They keep their Latin-1 meaning, so no two names merge.
    table = "".join(bytes([n]).decode("cp1252", "ignore") or chr(n) for n in range(256))
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(data.decode("utf-8", "ignore"))
    if len(data) - len(text) > 2 * strays:
        notes.assume(f"The text is UTF-8 but for {strays:,} bytes, which were read as Windows-1252.")
        return text.translate({0xDC00 + n: table[n] for n in range(128, 256)})
    if looks_western(data):
        notes.assume(
            "The text is not UTF-8, so it was read as Windows-1252. If names look wrong, see --encoding."
        )
    else:
        notes.warn(
            "The text is not UTF-8, and was read as Windows-1252, which it does not look like. Names may be "
            f"garbled or merged, unless you {encoding_advice(data)}."
        )
    return codecs.charmap_decode(data, "strict", table)[0]

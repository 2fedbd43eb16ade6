"""Telling that text was written in a code page other than Windows-1252, and which ones it may be."""

import re

_CODE_PAGES = ("cp949", "cp932", "gbk", "big5", "cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE_BYTES = 200_000


def looks_western(data: bytes) -> bool:
    """Whether most bytes beyond ASCII stand alone or in pairs, as accents do, and do not make whole words."""
    sample = _sample(data)
    # The second byte of a Japanese or Chinese character may be ASCII, so one may lie between two others.
    words = b"".join(re.findall(rb"[\x80-\xff](?:[@-~]?[\x80-\xff]){2,}", sample))
    in_words, in_all = (len(re.findall(rb"[\x80-\xff]", text)) for text in (words, sample))
    return in_words <= 0.7 * in_all


def encoding_advice(data: bytes) -> str:
    """Advice to give ``--encoding``, with a word of the text in each code page that can read it."""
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
    """Whole lines, from the first that is not ASCII."""
    found = re.search(rb"[\x80-\xff]", data)
    first = data.rfind(b"\n", 0, found.start()) + 1 if found else 0
    sample = data[first : first + _SAMPLE_BYTES]
    return sample if len(sample) < _SAMPLE_BYTES else sample.rpartition(b"\n")[0]

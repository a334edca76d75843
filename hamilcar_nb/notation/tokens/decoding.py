"""Files as people save them: any byte-order mark, UTF-16, Windows code pages, any line end."""

from __future__ import annotations

import codecs
import os
import re

from hamilcar_nb.notation.errors import HamilcarError, Place, Source
from hamilcar_nb.notation.limits import Limits

# The UTF-32 marks come first because one of them starts with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE_END = re.compile("\r*\n|[\r\x85\u2028\u2029]")
_COMMENT = re.compile(r"#(?!\d).*|^[ \t]*%.*|\(\*(?s:.*?)\*\)", re.MULTILINE)
# A file does not say which code page it is in. These bytes mean the same in each Windows page that has them as signs.
_UNCERTAIN = re.compile("[^\x00-\x7f\xa0\u2013\u2014\u2018\u2019\xb2\xb3\xb7\xd7]")


def as_source(text: str, name: str = "<input>", limits: Limits | None = None) -> Source:
    if not isinstance(text, str):
        raise TypeError(f"expected text, not {type(text).__name__}")
    (limits or Limits()).enforce("input_size", len(text), Place(Source(text[:200], name), 0))
    return Source(_LINE_END.sub("\n", text.lstrip("\ufeff").rstrip("\x1a")), name)


def read_source(path: str | os.PathLike[str], limits: Limits | None = None) -> Source:
    name, limits = os.fspath(path), limits or Limits()
    try:
        with open(name, "rb") as file:
            data = file.read(4 * limits.input_size + 8)
    except OSError as error:
        raise HamilcarError(f"cannot read the file: {error.strerror}", Place(Source("", name), 0)) from None
    return decode(data, name, limits)


def decode(data: bytes, name: str, limits: Limits) -> Source:
    limits.enforce("input_size", len(data) // 4, Place(Source("", name), 0))
    mark, encoding = next((pair for pair in _MARKS if data.startswith(pair[0])), (b"", _unmarked_encoding(data)))
    data = data[len(mark) :]
    try:
        return as_source(data.decode(encoding), name, limits)
    except UnicodeDecodeError as error:
        if encoding == "utf-8":
            return _from_code_page(data, name, limits)
        read = as_source(data[: error.start].decode(encoding), name, limits)
        message = f"the file looks like {encoding.upper()} but is damaged here; save it again as UTF-8"
        raise HamilcarError(message, Place(read, len(read.text))) from None


def _unmarked_encoding(data: bytes) -> str:
    """UTF-16 shows itself by the zero half of each ASCII character."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) * 4 <= len(data):
        return "utf-8"
    return "utf-16-le" if odd > even else "utf-16-be"


def _from_code_page(data: bytes, name: str, limits: Limits) -> Source:
    source = as_source(data.decode("cp1252", errors="replace"), name, limits)
    uncertain = _UNCERTAIN.search(_COMMENT.sub(lambda comment: " " * len(comment[0]), source.text))
    if uncertain:
        message = "the file is not in UTF-8, and this character depends on its code page; save it again as UTF-8"
        raise HamilcarError(message, Place(source, uncertain.start()))
    return source

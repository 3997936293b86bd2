"""A user's file as bytes, and those bytes as text."""

import codecs
import hashlib
import logging
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from pipelines.errors import Fault, InputError
from pipelines.readers import limits

log = logging.getLogger("zillmer")

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


@dataclass(frozen=True)
class Source:
    """Read once, so that the hash is of the very bytes that are parsed."""

    name: str
    sha256: str
    data: bytes = field(compare=False, repr=False)

    @classmethod
    def of(cls, name: str, data: bytes) -> "Source":
        return cls(name, hashlib.sha256(data).hexdigest(), data)

    @classmethod
    def read(cls, path: Path, limit: int = limits.FILE_BYTES) -> "Source":
        try:
            if not path.is_file():
                cause = "this is not a file" if path.exists() else "there is no such file"
            elif (size := path.stat().st_size) > limit:
                cause = f"it has {size:,} bytes; the limit is {limit:,}"
            else:
                return cls.of(path.name, path.read_bytes())
        except OSError as error:
            cause = f"it cannot be read: {error.strerror}"
        raise InputError([Fault(str(path), cause)])

    def refusal(self, cause: str, row: int | None = None) -> InputError:
        return InputError([Fault(self.name, cause, row)])

    def text(self, code_page: str | None = None) -> str:
        """By the byte-order mark, else UTF-8, else the code page. Every line ends in a plain newline."""
        encoding = self._marked_encoding()
        try:
            text = self.data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise self.refusal(f"it starts as {encoding} but is damaged; save it as UTF-8") from None
            text = self._legacy_text(code_page)
        text = text.lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise self.refusal("this is not a text file")
        return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text)

    def _marked_encoding(self) -> str | None:
        for mark, encoding in BYTE_ORDER_MARKS.items():
            if self.data.startswith(mark):
                return encoding
        # Without a mark, UTF-16 shows in the zero half of each Latin letter.
        start = self.data[:200]
        for half, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
            if half.count(0) > len(start) / 4:
                return encoding
        return None

    def _legacy_text(self, code_page: str | None) -> str:
        if code_page is None and re.search(rb"\xc3[\x80-\xbf]", self.data):
            # An accented letter in UTF-8: two programs have written to this file.
            text = self.data.decode(errors="surrogateescape")
            return re.sub("[\udc80-\udcff]", lambda stray: _cp1252(stray[0]), text)
        try:
            text = self.data.decode(code_page or "cp1252")
        except UnicodeError:
            raise self.refusal(
                f"it is neither UTF-8 nor {code_page or 'cp1252'}; save it as UTF-8 "
                "or, for a table, set files.encoding"
            ) from None
        if code_page is None and "\0" not in text:
            log.warning(
                "%s is not UTF-8, and was read as cp1252. If its letters come out wrong, "
                "save it as UTF-8 or, for a table, set files.encoding.",
                self.name,
            )
        return text


def _cp1252(escaped: str) -> str:
    return escaped.encode(errors="surrogateescape").decode("cp1252", errors="replace")

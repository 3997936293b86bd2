"""EIOPA, Destatis, FRED and the Human Mortality Database serve their tables in zip archives."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath

from pipelines.readers.source import Source
from pipelines.readers.table.workbook import DAMAGE, check_unpacked_size

# Not the notes that come with them, nor the hidden files of macOS.
TABLE = r"(?!\.|readme|liesmich).*\.(?:csv|txt|xlsx|parquet)"


def unpacked(source: Source) -> Iterator[Source]:
    """The tables of an archive. Any other file as it is, and a workbook is such a file."""
    if not (source.data.startswith(b"PK\x03\x04") and zipfile.is_zipfile(io.BytesIO(source.data))):
        yield source
        return
    check_unpacked_size(source)
    try:
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        names = {path: PurePosixPath(path).name for path in archive.namelist()}
        tables = [path for path, name in names.items() if re.fullmatch(TABLE, name, re.IGNORECASE)]
        if "[Content_Types].xml" in names or not tables:
            yield source
        else:
            yield from (Source.of(names[path], archive.read(path)) for path in tables)
    except DAMAGE:
        raise source.refusal("this archive is damaged, or locked with a password") from None

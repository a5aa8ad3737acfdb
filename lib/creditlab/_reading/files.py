"""From a path to the bytes of one table, unzipped and within the size limit."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Literal

from creditlab._reading.checks import listed

MAX_BYTES = 2_000_000_000
MAX_CELLS = 500_000_000

Format = Literal["text", "xlsx", "stata"]

_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook or one with a password",
    b"%PDF-": "a PDF",
    b"PAR1\x15": "a Parquet file",
    b"$FL2": "an SPSS file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
}


def table_bytes(path: Path, member: str | None) -> tuple[bytes, Format]:
    """Return the table in a file and its format, which the content decides and not the name."""
    _check_size(path.stat().st_size, path.name)
    data = path.read_bytes()
    try:
        if data.startswith(_GZIP):
            data = _gunzip(data, path.name)
        if data.startswith(_ZIP) and not _is_workbook(data):
            data = _unzip(data, path.name, member)
        elif member is not None:
            raise ValueError(f"member is for zip archives, and {path.name} is not one")
        return data, _format(data, path.name)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"{path.name} cannot be unzipped: {error}") from None


def check_cells(rows: int, columns: int) -> None:
    """Refuse a grid that is too large. Empty cells take memory, but no room in a file."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"the table has {rows:,} rows of {columns:,} columns; the limit is {MAX_CELLS:,} cells"
        )


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} holds at least {size:,} bytes; the limit is {MAX_BYTES:,} after unzipping. "
            "Save fewer rows or columns, or pass a DataFrame"
        )


def _gunzip(data: bytes, name: str) -> bytes:
    # A gzip file's own record of its size wraps at 4 GB, so count before keeping anything.
    size = 0
    with gzip.open(io.BytesIO(data)) as stream:
        while block := stream.read(1 << 22):
            size += len(block)
            _check_size(size, name)
    return gzip.decompress(data)


def _is_workbook(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _unzip(data: bytes, name: str, member: str | None) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        files = [
            PurePosixPath(entry)
            for entry in archive.namelist()
            if not entry.endswith("/") and not PurePosixPath(entry).name.startswith((".", "~$"))
        ]
        if member is not None:
            tables = [file for file in files if member in (str(file), file.name)]
        else:
            tables = [f for f in files if f.suffix.lower() in (".csv", ".tsv", ".xlsx", ".dta")]
            tables = tables or [f for f in files if f.suffix.lower() in (".txt", ".tab", ".dat")]
        if len(tables) != 1:
            raise ValueError(
                f"{name} holds {listed(map(str, tables or files))}; "
                "name one CSV, TSV, xlsx or Stata file among them with member="
            )
        entry = next(e for e in archive.infolist() if PurePosixPath(e.filename) == tables[0])
        _check_size(entry.file_size, name)
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)


def _format(data: bytes, name: str) -> Format:
    if data.startswith(_ZIP):
        if not _is_workbook(data):
            raise ValueError(f"{name} holds a zip inside a zip; unzip it first")
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(sum(entry.file_size for entry in archive.infolist()), name)
        return "xlsx"
    # Before Stata 13 a file began with its release, its byte order and a 1.
    old_stata = data[1:3] in (b"\x01\x01", b"\x02\x01") and 102 <= data[0] <= 115
    if old_stata or data.startswith(b"<stata_dta>"):
        return "stata"
    for start, description in _UNREAD.items():
        if data.startswith(start):
            raise ValueError(f"{name} is {description}; save the table as CSV or xlsx")
    return "text"

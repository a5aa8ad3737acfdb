"""The files that a learning platform exports, read without changing them."""

import hashlib
import io
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

LARGEST_FILE = 100_000_000
_DEEPEST_ZIP = 3
_UTF8_NAME_FLAG = 0x800
_LITTER = {"__macosx", ".ds_store", "thumbs.db", "desktop.ini", ".ipynb_checkpoints", "__pycache__"}
# zipfile raises RuntimeError for a password, and its subclass for an unknown compression.
_DAMAGED = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError)


@dataclass(frozen=True)
class Upload:
    """One file by its path within the export. `fault` says why it has no `content`."""

    name: str
    content: bytes = b""
    fault: str = ""

    @property
    def is_notebook(self) -> bool:
        """Whether it is meant as a notebook. Browsers add .txt or .json to the name."""
        if self.fault:
            return self.name.casefold().endswith((".ipynb", ".zip"))
        return ".ipynb" in PurePosixPath(self.name).name.casefold() or _has_cells(self.content)

    @property
    def digest(self) -> str:
        """Tells the file from any other, even from a classmate's copy of it."""
        return hashlib.sha256(self.name.encode() + self.content).hexdigest()


def collect(export: Path) -> list[Upload]:
    """Every file in a folder or zip, and in the zips inside it, but for the systems' litter."""
    if not export.exists():
        raise ValueError(f"there is no folder or zip {export}")
    if export.is_file() and export.suffix.casefold() == ".zip":
        if not zipfile.is_zipfile(export):
            raise ValueError(f"{export} is damaged or not a zip: download it again")
        uploads = list(_unzip(export, "", depth=1))
    else:
        base, paths = (export, export.rglob("*")) if export.is_dir() else (export.parent, [export])
        uploads = [upload for path in paths if path.is_file() for upload in _file(path, base)]
    if not uploads:
        raise ValueError(f"{export} holds no files")
    return sorted(uploads, key=lambda upload: upload.name)


def _has_cells(content: bytes) -> bool:
    return content[:20].lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{") and b'"cells"' in content


def _file(path: Path, base: Path) -> Iterator[Upload]:
    name = path.relative_to(base).as_posix().encode("utf-8", "surrogateescape")
    text = name.decode("utf-8", "replace")
    try:
        with path.open("rb") as stream:
            yield from _read(stream, text, depth=0)
    except OSError as error:
        yield Upload(text, fault=f"it cannot be read ({error.strerror})")


def _read(stream: IO[bytes], name: str, depth: int) -> Iterator[Upload]:
    name = unicodedata.normalize("NFC", name)  # macOS stores an accent apart from its letter
    if _LITTER & set(name.casefold().split("/")) or PurePosixPath(name).name.startswith("._"):
        return
    content = stream.read(LARGEST_FILE + 1)
    if len(content) > LARGEST_FILE:
        yield Upload(name, fault=f"it is over {LARGEST_FILE // 10**6} MB")
    elif name.casefold().endswith(".zip"):
        try:
            if depth >= _DEEPEST_ZIP:
                raise RuntimeError("too many zips within zips")
            inner = list(_unzip(io.BytesIO(content), f"{name}/", depth + 1))
            yield from inner or [Upload(name, fault="the zip is empty")]
        except _DAMAGED as error:
            yield Upload(name, fault=f"the zip cannot be opened ({error})")
    else:
        yield Upload(name, content)


def _unzip(file: Path | IO[bytes], prefix: str, depth: int) -> Iterator[Upload]:
    with zipfile.ZipFile(file) as archive:
        for member in archive.infolist():
            if member.is_dir():
                continue
            name = prefix + _member_name(member).replace("\\", "/")
            try:
                with archive.open(member) as stream:
                    yield from _read(stream, name, depth)
            except _DAMAGED as error:
                yield Upload(name, fault=f"it cannot be unzipped ({error})")


def _member_name(member: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 and leave out the flag that says so."""
    if member.flag_bits & _UTF8_NAME_FLAG:
        return member.filename
    try:
        return member.filename.encode("cp437").decode("utf-8")
    except UnicodeError:
        return member.filename

"""Opening zip files: zipped shapefiles, KMZ and workbooks."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..algorithms.errors import InputError
from .limits import refuse_if_large

ZIP_MARK = b"PK\x03\x04"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError, ValueError,
)  # fmt: skip


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{name} cannot be unpacked: it is damaged, or has a password. Save it again."
        ) from error


def opened_zip(path: Path, most_unpacked_mb: int) -> zipfile.ZipFile:
    with _unpacking(path.name):
        archive = zipfile.ZipFile(path)
    unpacked = sum(member.file_size for member in archive.infolist())
    refuse_if_large(path.name, unpacked, most_unpacked_mb, "unpacks to")
    return archive


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, most_bytes: int) -> bytes:
    with _unpacking(Path(archive.filename or "").name), archive.open(member) as file:
        return file.read(most_bytes)

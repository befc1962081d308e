"""Bytes from outside: size limits, and gzip and zip archives opened without trusting their size."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO

from adapter.errors import Refused
from adapter.wording import os_error
from messages.text import _

MB = 1_000_000
MAX_FILE_BYTES = 300 * MB  # 300 bytes for each of a million points
MAX_UNPACKED_BYTES = 700 * MB  # of the XML in a workbook or a forecast
MAX_MEMBERS = 1_000
MAX_RATIO = 200  # tables pack to a twentieth or so; a bomb packs to a thousandth
RATIO_FREE_BYTES = 20 * MB

ARCHIVE_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,  # a password, or an unknown compression method
    ValueError,
)


def read_file(path: Path) -> bytes:
    """The bytes of a file that the user named, within the size limit."""
    try:
        check_size(path.name, path.stat().st_size)
        with path.open("rb") as file:
            # A pipe tells no size beforehand.
            data = file.read() if path.is_file() else _read_up_to(file, MAX_FILE_BYTES)
    except OSError as error:
        raise Refused(_("{path}: cannot be read: {cause}", path=path, cause=os_error(error))) from error
    check_size(path.name, len(data))
    return data


def check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise Refused(
            _(
                "{name}: the file is larger than the limit of {limit} MB; split it",
                name=name,
                limit=MAX_FILE_BYTES // MB,
            )
        )


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(name: str, data: bytes) -> bool:
    """Judged by content, since exports often carry the wrong extension."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return True
    if not is_zip(data):
        return False
    return not {"[Content_Types].xml", "content.xml"}.isdisjoint(open_zip(name, data).namelist())


def open_zip(name: str, data: bytes) -> zipfile.ZipFile:
    """The archive, if what it declares is within the limits. zipfile never reads past a declared size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ARCHIVE_FAULTS as error:
        raise damaged(name, error) from error
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise Refused(
            _("{name}: the archive holds more than the limit of {limit:,} files", name=name, limit=MAX_MEMBERS)
        )
    if sum(member.file_size for member in members) > _allowance(data, MAX_UNPACKED_BYTES):
        raise _bomb(name, data, MAX_UNPACKED_BYTES)
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise Refused(_("{name}: the archive uses an unusual compression method; pack it as a plain zip", name=name))
    return archive


def unpack(name: str, data: bytes, wanted: Callable[[str], bool] = lambda member: True) -> tuple[str, bytes]:
    """The one file inside a gzip or zip archive, or the input itself. Archives do not nest."""
    check_size(name, len(data))
    limit = _allowance(data, MAX_FILE_BYTES)
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                inner, content = name, _read_up_to(packed, limit)
        elif is_zip(data) and not is_workbook(name, data):
            archive = open_zip(name, data)
            member = only_member(name, archive, wanted)
            with archive.open(member) as file:
                inner, content = f"{name}/{PurePosixPath(member).name}", _read_up_to(file, limit)
        else:
            return name, data
    except ARCHIVE_FAULTS as error:
        raise damaged(name, error) from error
    if len(content) > limit:
        raise _bomb(name, data, MAX_FILE_BYTES)
    if content.startswith(b"\x1f\x8b") or (is_zip(content) and not is_workbook(inner, content)):
        raise Refused(_("{name}: the archive holds another archive; unpack it first", name=name))
    return inner, content


def only_member(name: str, archive: zipfile.ZipFile, wanted: Callable[[str], bool]) -> str:
    files = [member for member in archive.namelist() if not member.endswith("/") and not member.startswith("__MACOSX/")]
    chosen = [member for member in files if wanted(PurePosixPath(member).name)] or files
    if len(chosen) != 1:
        listed = ", ".join(map(repr, chosen[:5])) or "none"
        raise Refused(
            _(
                "{name}: the archive must hold one data file, but has {count} ({listed})",
                name=name,
                count=len(chosen),
                listed=listed,
            )
        )
    return chosen[0]


def damaged(name: str, error: Exception) -> Refused:
    return Refused(
        _("{name}: the archive is damaged, cut short or locked by a password ({error})", name=name, error=error)
    )


def _allowance(packed: bytes, ceiling: int) -> int:
    return min(ceiling, max(RATIO_FREE_BYTES, len(packed) * MAX_RATIO))


def _bomb(name: str, packed: bytes, ceiling: int) -> Refused:
    limit = _allowance(packed, ceiling) // MB
    return Refused(
        _("{name}: unpacks to more than {limit} MB, the limit for an archive of its size", name=name, limit=limit)
    )


def _read_up_to(file: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    """Stops soon after the limit, so the caller can tell that it was passed."""
    content = io.BytesIO()
    while content.tell() <= limit and (chunk := file.read(MB)):
        content.write(chunk)
    return content.getvalue()

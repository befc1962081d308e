"""Walks through folders and zips, and hands each file to the reader of its kind. One file is in memory at a time."""

import io
import os
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from adapter.engine.importing import Upload
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.tables import ReadOptions, read_file, unpack
from adapter.tables.containers import ARCHIVE_FAULTS, MAX_RATIO, RATIO_FREE_BYTES, check_size, damaged, is_zip
from adapter.takeover.files.contents import Contents
from adapter.takeover.files.messages import read_edifact, read_xml
from adapter.takeover.files.tables import NoKnownTable, read_any_table
from adapter.wording import os_error
from messages.text import _

MAX_FILES = 1_000_000
MAX_ZIP_DEPTH = 2  # a year's zip of each month's zips
_MAX_PROBLEMS = 100
_TABLES = (".csv", ".txt", ".tsv", ".xls", ".xlsx", ".ods")
_OF_A_WORKBOOK = {"[Content_Types].xml", "content.xml"}


def read_archive(
    sources: Iterable[Path | Upload], snapshot: Snapshot, options: ReadOptions, *, keep_balancing_files: bool
) -> Contents:
    """An archive holds much that is not for us, and that is counted. A file that is named by itself must be."""
    contents = Contents(balancing_files=[] if keep_balancing_files else None)
    for source in sources:
        for file, is_named in _files(source):
            contents.files += 1
            if contents.files > MAX_FILES:
                raise Refused(_("the archive holds more than {limit:,} files; import it in parts", limit=MAX_FILES))
            try:
                _read(contents, file, snapshot, options)
            except NoKnownTable as refusal:
                if is_named:
                    contents.problems += (refusal.reason, *refusal.problems)
                contents.unread_files.append(file.name)
            except Refused as refusal:
                contents.problems += (refusal.reason, *refusal.problems)
            if len(contents.problems) >= _MAX_PROBLEMS:
                raise _refusal(contents)
    if contents.problems:
        raise _refusal(contents)
    return contents


def _refusal(contents: Contents) -> Refused:
    return Refused(_("the archive has faults, and nothing was taken from it:"), contents.problems[:_MAX_PROBLEMS])


def _read(contents: Contents, file: Upload, snapshot: Snapshot, options: ReadOptions) -> None:
    if file.data.startswith(b"\x1f\x8b"):
        file = Upload(file.name.removesuffix(".gz"), unpack(*file)[1])
    if file.is_edifact:
        read_edifact(contents, file, snapshot)
    elif file.data[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        read_xml(contents, file, snapshot)
    elif file.name.lower().endswith(_TABLES):
        read_any_table(contents, file, options)
    else:
        raise NoKnownTable(_("{name}: this is neither EDIFACT, a schedule nor a table", name=file.name))


def _files(source: Path | Upload) -> Iterator[tuple[Upload, bool]]:
    """Each file, and whether the caller named it."""
    if isinstance(source, Upload) or not source.is_dir():
        yield from _opened(source, source.name, 0, is_named=True)
        return
    for folder, subfolders, names in os.walk(source, onerror=_unreadable):
        subfolders[:] = sorted(name for name in subfolders if not _is_hidden(name))
        for path in (Path(folder, name) for name in sorted(names) if not _is_hidden(name)):
            if path.is_file():
                yield from _opened(path, str(path.relative_to(source.parent)), 0, is_named=False)


def _opened(source: Path | Upload, name: str, depth: int, *, is_named: bool) -> Iterator[tuple[Upload, bool]]:
    """A zip on disk is read member by member, so it may be of any size."""
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    packed: Path | io.BytesIO | None
    if isinstance(source, Upload):
        packed = io.BytesIO(source.data) if is_zip(source.data) else None
    else:
        packed = source if source.suffix.lower() == ".zip" and source.is_file() else None
    if packed is not None:
        try:
            with zipfile.ZipFile(packed) as archive:
                if _OF_A_WORKBOOK.isdisjoint(archive.namelist()):
                    yield from _members(archive, name, depth + 1)
                    return
        except ARCHIVE_FAULTS as error:
            raise damaged(name, error) from error
    yield Upload(name, source.data if isinstance(source, Upload) else read_file(source)), is_named


def _members(archive: zipfile.ZipFile, name: str, depth: int) -> Iterator[tuple[Upload, bool]]:
    if depth > MAX_ZIP_DEPTH:
        raise Refused(_("{name}: the archive holds another archive; unpack it first", name=name))
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        if member.is_dir() or any(map(_is_hidden, PurePosixPath(member.filename).parts)):
            continue
        inner = f"{name}/{member.filename}"
        check_size(inner, member.file_size)
        if member.file_size > max(RATIO_FREE_BYTES, member.compress_size * MAX_RATIO):
            raise Refused(_("{name}: unpacks to more than {limit} times its size", name=inner, limit=MAX_RATIO))
        with archive.open(member) as file:
            content = file.read(member.file_size)
        yield from _opened(Upload(inner, content), inner, depth, is_named=False)


def _is_hidden(name: str) -> bool:
    return name not in (".", "..") and name.startswith((".", "__MACOSX", "~$"))


def _unreadable(error: OSError) -> None:
    raise Refused(_("{path}: cannot be read: {cause}", path=error.filename, cause=os_error(error)))

"""Backup, restore, and the move from SQLite to PostgreSQL.

A backup is a zip file with `operator.toml` and a SQLite copy of the database, whichever kind it came from.
Its comment names the home's folder.
"""

import os
import shutil
import sqlite3
import tempfile
import tomllib
import zipfile
import zlib
from contextlib import closing
from datetime import datetime
from pathlib import Path

import tomlkit

from adapter import settings as configuration
from adapter.errors import Refused
from adapter.operations.catching_up import mark_restored
from adapter.settings.load import settings_text
from adapter.store.copy import Progress, copy_database
from adapter.store.database import SQLITE_FILE, Database
from messages.text import _

MOVED_FILE = f"{SQLITE_FILE}.moved"
SQLITE = "sqlite"  # in place of a URL


def backup(folder: Path, database: Database, file: Path) -> None:
    """Safe while the service runs. The file appears whole or not at all, and only its owner may read it."""
    if file.exists():
        raise Refused(_("{file} exists already", file=file))
    if database.is_sqlite and not Path(str(database)).exists():
        raise Refused(_("{database} is missing", database=database))
    if not file.parent.is_dir():
        raise Refused(_("there is no folder {parent}", parent=file.parent))
    with tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup-") as scratch:
        copied, draft = Path(scratch, SQLITE_FILE), Path(scratch, "draft.zip")
        with closing(Database(copied)) as target:
            copy_database(database, target)
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            archive.write(folder / configuration.FILE_NAME, configuration.FILE_NAME)
            archive.write(copied, SQLITE_FILE)
            archive.comment = os.fsencode(folder.resolve())
        _put_in_place(draft, file)


def restore(file: Path, folder: Path, url: str | None, progress: Progress, wall: datetime, actor: str) -> bool:
    """Make `folder` the home in the backup. `url` replaces its `database.url`. Nothing is ever overwritten.

    Returns whether the home is on hold until its operator has caught up.
    """
    for name in (configuration.FILE_NAME, SQLITE_FILE):
        if (folder / name).exists():
            raise Refused(_("{folder} already holds {name}. Restore into a new folder.", folder=folder, name=name))
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".restore-") as name:
        scratch = Path(name)
        origin = _extract(file, scratch)
        with closing(Database(scratch / SQLITE_FILE)) as copy, copy.writing() as connection:
            is_held = mark_restored(connection, wall, actor, origin)
        if url is not None:
            _set_database_url(scratch, None if url == SQLITE else url)
        url = tomllib.loads(settings_text(scratch / configuration.FILE_NAME)).get("database", {}).get("url")
        if url:
            with closing(Database(scratch / SQLITE_FILE)) as source, closing(_postgresql(url)) as target:
                copy_database(source, target, progress)
        else:
            _put_in_place(scratch / SQLITE_FILE, folder / SQLITE_FILE)
        for box in ("inbox", "outbox"):
            (folder / box).mkdir(exist_ok=True)
        _put_in_place(scratch / configuration.FILE_NAME, folder / configuration.FILE_NAME)
    return is_held


def move_to_postgresql(folder: Path, url: str, progress: Progress) -> None:
    """The SQLite file is renamed first, so that nothing can be written to it that the copy would miss."""
    if configuration.load(folder).database.url:
        raise Refused(_("this home uses PostgreSQL already. To change servers, use `backup` and `restore --database`."))
    original, moved = folder / SQLITE_FILE, folder / MOVED_FILE
    with closing(_postgresql(url)) as target:
        if original.exists() or not moved.exists():  # else an earlier move was killed, and this one resumes
            _require_unused(original)
            original.replace(moved)
        try:
            with closing(Database(moved)) as source:
                copy_database(source, target, progress)
            _set_database_url(folder, url)
        except BaseException:
            moved.replace(original)
            raise


def _postgresql(url: str) -> Database:
    return Database(configuration.reveal(url))


def _require_unused(file: Path) -> None:
    """SQLite leaves write-ahead mode only if nobody else has the file open, and folds its log in as it does."""
    if not file.exists():
        raise Refused(_("{file} is missing", file=file))
    try:
        with closing(sqlite3.connect(file, timeout=1)) as connection:
            connection.execute("PRAGMA journal_mode=DELETE")
    except sqlite3.OperationalError as error:
        raise Refused(_("{file} is in use ({error}). Stop the service first.", file=file, error=error)) from error


def _extract(file: Path, scratch: Path) -> str:
    """Returns the folder of the home that was backed up. Backups of release 0.1.0 do not name it."""
    try:
        with zipfile.ZipFile(file) as archive:
            for name in (configuration.FILE_NAME, SQLITE_FILE):
                if (size := archive.getinfo(name).file_size) > shutil.disk_usage(scratch).free:
                    raise Refused(
                        _(
                            "{file} unpacks to {size:,} bytes, more than is free in {parent}",
                            file=file,
                            size=size,
                            parent=scratch.parent,
                        )
                    )
                archive.extract(name, scratch)  # reads no more than that size, and checks the CRC
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError) as error:
        raise Refused(_("{file} is damaged, or is not a backup: {error}", file=file, error=error)) from error
    (scratch / configuration.FILE_NAME).chmod(0o640)
    (scratch / SQLITE_FILE).chmod(0o600)
    return os.fsdecode(archive.comment)


def _set_database_url(folder: Path, url: str | None) -> None:
    """Keeps the operator's comments and layout."""
    file = folder / configuration.FILE_NAME
    document = tomlkit.parse(settings_text(file))
    database = document.setdefault("database", {})
    if url:
        database["url"] = url
    else:
        database.pop("url", None)
    draft = file.with_suffix(".new")
    draft.touch(mode=0o600)
    draft.write_text(tomlkit.dumps(document), encoding="utf-8", newline="")
    shutil.copymode(file, draft)
    _put_in_place(draft, file)


def _put_in_place(draft: Path, file: Path) -> None:
    with draft.open("rb+") as written:
        os.fsync(written.fileno())
    draft.replace(file)

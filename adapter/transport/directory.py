"""Files in folders: the default transport, and the usual way to an AS4 gateway."""

import hashlib
import os
import signal
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from adapter.errors import Refused
from adapter.transport.interface import (
    MAX_BYTES,
    Arrival,
    Cargo,
    Parcel,
    Sender,
    Source,
    TransportError,
    Undeliverable,
    printable,
    too_large,
    unpack,
)
from adapter.wording import os_error
from messages.text import _, joined

REFUSED = "refused"
FORWARDED = "forwarded"
_UNFINISHED_PREFIXES = (".", "~$")
_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".filepart", ".crdownload")
_ABANDONED_AFTER_S = 3600


class DirectorySender(Sender):
    """Writes `outbox/<recipient>/<name>`. A file appears there whole or not at all.

    `staging` lies outside `outbox`, where no gateway looks, but on the same file system. So does `forwarded` beside it,
    which holds a folder for each of the operator's other systems.
    """

    def __init__(self, outbox: Path, staging: Path) -> None:
        self._outbox = outbox
        self._staging = staging
        self._tidy = False

    def send(self, parcel: Parcel) -> None:
        parcel.check()
        top = self._outbox.with_name(FORWARDED) if parcel.kind is Cargo.FORWARDED else self._outbox
        folder = top / parcel.recipient
        draft = self._staging / f"{uuid.uuid4().hex}.tmp"
        try:
            self._prepare_staging()
            with draft.open("xb") as file:
                file.write(parcel.content)
                file.flush()
                os.fsync(file.fileno())
            _publish(draft, folder, parcel)
        except OSError as error:
            raise TransportError(
                _("cannot write to {staging}: {cause}", staging=self._staging, cause=os_error(error))
            ) from error
        finally:
            with suppress(OSError):
                draft.unlink()

    def close(self) -> None:
        pass

    def _prepare_staging(self) -> None:
        self._staging.mkdir(parents=True, exist_ok=True)
        if self._tidy:
            return
        for draft in self._staging.glob("*.tmp"):  # left by a process that was killed
            with suppress(FileNotFoundError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                    draft.unlink()
        self._tidy = True


def _publish(draft: Path, folder: Path, parcel: Parcel) -> None:
    try:
        if not folder.is_dir():
            folder.mkdir(parents=True, exist_ok=True)
            _sync_folder(folder.parent)
        draft.replace(_free_place(folder / parcel.name, parcel.content))
        _sync_folder(folder)
    except OSError as error:
        raise Undeliverable(_("cannot write to {folder}: {cause}", folder=folder, cause=os_error(error))) from error


def _free_place(wanted: Path, content: bytes) -> Path:
    """A resend replaces its twin; another file of that name, not yet collected, is left alone."""
    try:
        if wanted.read_bytes() == content:
            return wanted
    except FileNotFoundError:
        return wanted
    return wanted.with_stem(f"{wanted.stem}_{hashlib.sha256(content).hexdigest()[:8]}")


def _sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class DirectorySource(Source):
    """Takes the files in `inbox`, and deletes each when it is acknowledged.

    A file counts as finished when its name is not a temporary one, it has not changed for `quiet_s`
    seconds and, where Linux lets us ask, nobody has it open for writing.
    """

    def __init__(self, inbox: Path, quiet_s: float = 1.0, max_bytes: int = MAX_BYTES) -> None:
        self._inbox = inbox
        self._quiet_s = quiet_s
        self._max_bytes = max_bytes

    def poll(self, wait_s: float = 0) -> Iterator[Arrival]:
        give_up = time.monotonic() + wait_s
        for path, seen in self._listing():
            # The age is absolute, because a file server's clock may run ahead of ours.
            restless_s = self._quiet_s - abs(time.time() - seen.st_ctime)
            if restless_s > 0:
                if time.monotonic() + restless_s > give_up:
                    return  # all later files are younger still
                time.sleep(restless_s)
            if arrival := self._take(path, seen):
                yield arrival

    def close(self) -> None:
        pass

    def _listing(self) -> list[tuple[Path, os.stat_result]]:
        found = []
        try:
            with os.scandir(self._inbox) as entries:
                for entry in entries:
                    if entry.is_file(follow_symlinks=False) and not _is_temporary(entry.name):
                        with suppress(FileNotFoundError):
                            found.append((Path(entry.path), entry.stat(follow_symlinks=False)))
        except OSError as error:
            raise TransportError(_("cannot read {inbox}: {cause}", inbox=self._inbox, cause=os_error(error))) from error
        if found and not os.access(self._inbox, os.W_OK):  # what cannot be removed would be stored at every poll
            raise TransportError(_("cannot remove files from {inbox}, so none is taken", inbox=self._inbox))
        return sorted(found, key=lambda file: (file[1].st_ctime_ns, file[0].name))

    def _take(self, path: Path, seen: os.stat_result) -> Arrival | None:
        name, content, defect = printable(path.name), b"", None
        try:
            if seen.st_size > self._max_bytes:
                raise Refused(too_large(seen.st_size, self._max_bytes))
            with path.open("rb") as file:
                if _is_open_for_writing(file.fileno()):
                    return None
                packed = file.read(seen.st_size)
            name, content = unpack(name, packed, self._max_bytes)
        except FileNotFoundError:
            return None
        except OSError as error:
            defect = _("it cannot be read: {cause}", cause=os_error(error))
        except Refused as refusal:
            defect = joined([refusal.reason])
        if not _is_unchanged(path, seen):
            return None
        arrived = datetime.fromtimestamp(seen.st_ctime, UTC)
        done = partial(self._finish, path, seen, keep=defect is not None)
        return Arrival(name, content, "directory", arrived=arrived, defect=defect, acknowledge=done)

    def _finish(self, path: Path, seen: os.stat_result, *, keep: bool) -> None:
        try:
            if not _is_unchanged(path, seen):
                return  # a new delivery has taken the name meanwhile
            if keep:
                (self._inbox / REFUSED).mkdir(exist_ok=True)
                path.replace(self._inbox / REFUSED / f"{seen.st_ctime_ns}_{path.name[-50:]}")
            else:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise TransportError(
                _("cannot remove a file from {inbox}: {cause}", inbox=self._inbox, cause=os_error(error))
            ) from error


def _is_temporary(name: str) -> bool:
    return name.startswith(_UNFINISHED_PREFIXES) or name.lower().endswith(_UNFINISHED_SUFFIXES)


def _is_unchanged(path: Path, seen: os.stat_result) -> bool:
    try:
        now = path.lstat()
    except FileNotFoundError:
        return False
    return (now.st_ino, now.st_size, now.st_ctime_ns) == (seen.st_ino, seen.st_size, seen.st_ctime_ns)


def _is_open_for_writing(descriptor: int) -> bool:
    """Linux grants a read lease only on a file without writers (fcntl(2), "Leases")."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        # A writer who arrives during the lease signals us; SIGIO would kill us, SIGURG is ignored.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except BlockingIOError:
        # NFS and SMB give the same answer for every file that the server has not delegated to us.
        return _is_on_local_disk(descriptor)
    except OSError:
        return False  # another user's file, or a file system without leases
    return False


def _is_on_local_disk(descriptor: int) -> bool:
    device = os.fstat(descriptor).st_dev
    try:
        mounts = Path("/proc/self/mountinfo").read_text(errors="replace").splitlines()
    except OSError:
        return False
    for mount in mounts:
        if mount.split()[2] == f"{os.major(device)}:{os.minor(device)}":
            return not mount.partition(" - ")[2].startswith(("nfs", "cifs", "smb"))
    return True

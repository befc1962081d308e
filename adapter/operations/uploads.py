"""Files that the console keeps between a dry run and its confirmation. They hold customers' names."""

from contextlib import suppress
from datetime import timedelta

from adapter.engine.home import Home

FOLDER = "uploads"
_KEPT_FOR = timedelta(hours=2)


def discard_stale(home: Home) -> None:
    expired = (home.wall_clock() - _KEPT_FOR).timestamp()
    for path in (home.folder / FOLDER).glob("*"):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < expired:
                path.unlink()

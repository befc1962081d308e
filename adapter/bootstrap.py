"""The composition root: the one place that reads the clock and puts the parts together."""

import time
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from adapter import settings as configuration
from adapter.engine.feature import Feature
from adapter.engine.home import REHEARSAL_CLOCK, Home
from adapter.engine.work import GO_LIVE
from adapter.errors import Refused
from adapter.settings import Settings
from adapter.store import schema
from adapter.store.database import SQLITE_FILE, Database
from adapter.store.key_values import KeyValues
from adapter.store.revisions import Cause
from messages.text import _


def wall_clock() -> datetime:
    return datetime.now(UTC)


def uptime() -> tuple[str | None, float]:
    """Linux's name for this boot, and the seconds since. Setting the clock changes neither."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip(), time.clock_gettime(time.CLOCK_BOOTTIME)
    except OSError:
        return None, 0


def features() -> Feature:
    """All parts of the product. They load only when something is swept or a task is shown."""
    from adapter.engine import failures, intake, mass_work
    from adapter.master_data import feature as master_data
    from adapter.operations import feature as operations
    from adapter.partners import feature as partners
    from adapter.profiles import download as weather
    from adapter.profiles import weather_watch
    from adapter.profiles.sums import feature as sums
    from adapter.reporting import recovery
    from adapter.reporting.mabis import feature as mabis
    from adapter.reporting.schedules import feature as schedules
    from adapter.settlement import feature as settlement
    from adapter.switching import feature as switching
    from adapter.takeover import feature as takeover
    from adapter.takeover.shadow import feature as shadow

    # Chores run in this order, so new temperatures reach the schedules in the same sweep.
    parts = (
        intake,
        failures,
        mass_work,
        switching,
        master_data,
        partners,
        sums,
        weather,
        weather_watch,
        schedules,
        mabis,
        takeover,
        recovery,
        settlement,
        shadow,
        operations,
    )
    return Feature.combining(*(part.FEATURE for part in parts))


def database_of(folder: Path, settings: Settings) -> Database:
    url = settings.database.url
    return Database(configuration.reveal(url) if url else folder / SQLITE_FILE)


def open_home(folder: Path | str, now: datetime | None = None) -> Home:
    """Open a home that `create_home` or `slp-adapter init` made. `now` replaces the clock."""
    folder = Path(folder)
    settings = configuration.load(folder)
    if not settings.database.url and not (folder / SQLITE_FILE).exists():
        raise Refused(_("{folder} is missing. Restore it from a backup.", folder=folder / SQLITE_FILE))
    home = Home(folder, settings, database_of(folder, settings), features, wall_clock, _utc(now), uptime)
    try:
        schema.require_current(home.database)
    except BaseException:
        home.close()
        raise
    return home


def create_home(folder: Path | str, keys: Mapping[str, Any], now: datetime | None = None) -> Home:
    """Create a home from dotted keys such as `preset` and `operator.mp_id`. With `now` it is a rehearsal home."""
    folder, now = Path(folder), _utc(now)
    given = configuration.nested(keys)
    settings = configuration.check(given, _("the new home's settings"))
    given = configuration.nested({**keys, **configuration.unset_new_defaults(given)})
    settings_file = folder / configuration.FILE_NAME
    if settings_file.exists():
        raise Refused(_("{folder} is already a home", folder=folder))
    for name in ("inbox", "outbox"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    if not settings.database.url:
        (folder / SQLITE_FILE).touch(mode=0o600)  # it will hold customers' names
    database = database_of(folder, settings)
    try:
        _create_database(database, now)
    finally:
        database.close()
    settings_file.touch(mode=0o640)  # last, so that a failed attempt leaves no home behind
    settings_file.write_text(configuration.render(given), encoding="utf-8")
    home = open_home(folder, now)
    with home.write(Cause("system", "init")) as work:
        work.audit("init", preset=settings.preset)
    return home


def _create_database(database: Database, rehearsal_now: datetime | None) -> None:
    with database.reading() as connection:
        if schema.stored_version(connection) and KeyValues(connection).get(GO_LIVE):
            raise Refused(_("{database} already holds a home", database=database))
    schema.upgrade(database)
    with database.writing() as connection:
        KeyValues(connection).set(GO_LIVE, rehearsal_now or wall_clock())
        if rehearsal_now:
            KeyValues(connection).set(REHEARSAL_CLOCK, rehearsal_now)


def _utc(instant: datetime | None) -> datetime | None:
    if instant and instant.tzinfo is None:
        raise ValueError(_("{instant} has no time zone", instant=instant))
    return instant and instant.astimezone(UTC)

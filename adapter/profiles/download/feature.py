"""Fetches each configured file when it is due. No transaction is open while it is fetched and decoded."""

import hashlib
from datetime import timedelta
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from adapter.engine.feature import Feature, TaskKind
from adapter.engine.home import Home
from adapter.engine.importing import ImportOptions, Upload
from adapter.errors import Refused
from adapter.profiles.download.fetch import fetch
from adapter.profiles.import_temperatures import read_upload, store_weather
from adapter.profiles.use_cases import catalogue
from adapter.settings.weather import Download
from adapter.store.revisions import Cause
from messages.text import _, joined

RETRY = timedelta(minutes=30)
DOWNLOAD_FAILED = TaskKind(
    "weather.download-failed",
    _("Temperatures could not be loaded from {url}: {reason}. The download is tried again every 30 minutes."),
)


def download_due(home: Home) -> bool:
    loaded = False
    for download in home.settings.weather.downloads:
        key = "weather " + hashlib.sha256(download.model_dump_json().encode()).hexdigest()[:16]
        if _claim(home, key):
            loaded |= _load(home, download, key)
    return loaded


def _claim(home: Home, key: str) -> bool:
    """Put the next try off before starting, so that no other worker fetches too and a crash is retried."""
    with home.read() as snapshot:
        if (due := snapshot.key_values.instant(key)) and snapshot.now < due:
            return False
    with home.write(Cause("system", _("weather download"))) as work:
        if work.key_values.instant(key) != due:
            return False
        work.key_values.set(key, work.now + RETRY)
    return True


def _load(home: Home, download: Download, key: str) -> bool:
    weather = home.settings.weather
    name = PurePosixPath(urlsplit(download.url).path).name or "download"
    options = ImportOptions(station=download.station, from_station=download.from_station)
    try:
        upload = Upload(name, fetch(download.url, weather.timeout_seconds))
        with home.read() as snapshot:
            default_station = catalogue(snapshot).rules.tlp.station
        decoded = read_upload(upload, options, default_station)
        with home.write(Cause("import", download.url, _("weather download"))) as work:
            store_weather(work, upload, decoded, options)
            work.key_values.set(key, work.now + timedelta(hours=weather.every_hours))
            work.close_task(DOWNLOAD_FAILED, key)
    except Refused as refusal:
        reason = joined((refusal.reason, *refusal.problems[:3]), "; ")
        with home.write(Cause("system", _("weather download"))) as work:
            work.open_task(DOWNLOAD_FAILED, key, url=download.url, reason=reason)
        return False
    return True


FEATURE = Feature(tasks=[DOWNLOAD_FAILED], downloads={"weather.feature.download_due": download_due})

"""The scheduled download of temperatures. No transaction is open while it is fetched and decoded."""

import hashlib
import io
import time
from datetime import timedelta
from http.client import HTTPException
from pathlib import PurePosixPath
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from adapter.engine.feature import Feature, TaskKind
from adapter.engine.home import Home
from adapter.engine.importing import ImportOptions, Upload
from adapter.errors import Refused
from adapter.profiles.import_temperatures import read_upload, store_weather
from adapter.profiles.use_cases import catalogue
from adapter.settings.weather import Download
from adapter.store.revisions import Cause
from messages.text import _, joined

MAX_DOWNLOAD_BYTES = 100_000_000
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
        # A time beyond the longest pause was planned by a clock that ran ahead.
        latest = snapshot.now + timedelta(hours=snapshot.settings.weather.every_hours)
        if (due := snapshot.key_values.instant(key)) and snapshot.now < due <= latest:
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


class _SameHostRedirects(HTTPRedirectHandler):
    def redirect_request(self, req: Request, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Request | None:
        old, new = urlsplit(req.full_url), urlsplit(newurl)
        if new.netloc != old.netloc or new.scheme not in (old.scheme, "https"):
            fp.close()
            raise Refused(
                _("the server redirects to {newurl!r}; if that is right, put it into weather.downloads", newurl=newurl)
            )
        return super().redirect_request(req, fp, code, msg, headers, newurl)


def fetch(url: str, seconds: float) -> bytes:
    """One HTTP download, bounded in size and time, that stays on the configured host."""
    deadline, content = time.monotonic() + seconds, io.BytesIO()
    too_large = Refused(_("the file is larger than the limit of {limit} MB", limit=MAX_DOWNLOAD_BYTES // 1000000))
    try:
        with build_opener(_SameHostRedirects).open(url, timeout=seconds) as response:
            if (response.length or 0) > MAX_DOWNLOAD_BYTES:
                raise too_large
            while chunk := response.read1(1 << 20):
                content.write(chunk)
                if content.tell() > MAX_DOWNLOAD_BYTES:
                    raise too_large
                if time.monotonic() > deadline:
                    raise Refused(_("the download took longer than {seconds} s", seconds=seconds))
            if response.length:  # what is left of the announced length
                raise Refused(_("the download was cut short"))
    except HTTPError as error:
        error.close()
        raise Refused(_("the server answers with status {code}", code=error.code)) from error
    except (OSError, HTTPException, ValueError) as error:
        raise Refused(_("the download failed: {cause}", cause=getattr(error, "reason", error))) from error
    return content.getvalue()


FEATURE = Feature(tasks=[DOWNLOAD_FAILED], downloads={"weather.feature.download_due": download_due})

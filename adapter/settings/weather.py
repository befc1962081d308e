"""Where temperatures come from."""

from urllib.parse import urlsplit

from pydantic import field_validator

from adapter.settings.base import Section, setting
from messages.text import _


class Download(Section):
    url: str
    station: str | None = None  # as --station of `import temperatures`
    from_station: str | None = None

    @field_validator("url")
    @classmethod
    def _is_web_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or "@" in parts.netloc or parts.port == 0:
            raise ValueError(_("must be an http or https address without a user name"))
        if not url.isascii() or not url.isprintable() or " " in url:
            raise ValueError(_("must be percent-encoded"))
        return url


class Weather(Section):
    """The scheduled download from DWD, and the watch over measured temperatures."""

    downloads: tuple[Download, ...] = setting(
        [],
        'Files to fetch and import as temperatures, such as [{url = "https://…/MOSMIX_L_LATEST_10865.kmz", '
        'station = "3379"}]. Empty: nothing is fetched.',
    )
    stale_days: int = setting(
        7,
        "More days in a row without a measured or substitute temperature open a task, and hold the invoices of "
        "temperature-dependent points.",
        ge=1,
        le=3660,
    )
    every_hours: int = setting(6, "Hours between two downloads of a file.", ge=1, le=168)
    timeout_seconds: int = setting(60, "A download that takes longer is given up.", ge=1, le=600)

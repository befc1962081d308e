"""One HTTP download, bounded in size and time, that stays on the configured host."""

import io
import time
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from adapter.errors import Refused
from messages.text import _

MAX_DOWNLOAD_BYTES = 100_000_000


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
        raise Refused(_("the download failed: {getattr}", getattr=getattr(error, "reason", error))) from error
    return content.getvalue()

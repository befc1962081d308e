"""One JSON object a line, on standard error.

Customers' names stay out by construction: we log identifiers and counts, and of an exception only its type and
place, since its text may quote a message. The text is in the clerk's task, behind the login.
"""

import json
import logging
import traceback
from datetime import UTC, datetime
from pathlib import Path

from adapter.store.database import is_outage
from adapter.transport import TransportError

_STANDARD_FIELDS = {*logging.makeLogRecord({}).__dict__, "message", "color_message"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().strip(),
            **{name: value for name, value in record.__dict__.items() if name not in _STANDARD_FIELDS},
        }
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = cause_of(error)
            line["stack"] = [
                f"{'/'.join(Path(frame.filename).parts[-3:])}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(line, default=str)


def is_expected(error: BaseException) -> bool:
    """A failure of the surroundings, which passes, and whose text tells of no customer."""
    return isinstance(error, TransportError) or is_outage(error)


def cause_of(error: BaseException) -> str:
    if not is_expected(error):
        return type(error).__name__
    return str(getattr(error, "orig", None) or error).partition("\n")[0]


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("adapter").setLevel(level.upper())
    # Both report every lost connection at length; the thread that meets it says so in one line.
    # pika even calls it critical when a delivery crosses our closing of the channel. The broker just requeues that.
    for library in ("pika", "sqlalchemy.pool"):
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    logging.getLogger("apscheduler").setLevel(logging.ERROR)

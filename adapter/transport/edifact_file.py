"""An EDIFACT file that a person or a program names."""

from pathlib import Path

from adapter.errors import Refused
from adapter.transport import unpack
from adapter.wording import os_error
from messages.edifact import MAX_INTERCHANGE_BYTES
from messages.text import _


def read_edifact(file: Path) -> bytes:
    """Plain or gzipped, and within the size limit."""
    try:
        with file.open("rb") as stream:
            size = file.stat().st_size or MAX_INTERCHANGE_BYTES  # a pipe has no size
            if size > MAX_INTERCHANGE_BYTES:
                raise Refused(_("the file is larger than {size} MiB", size=MAX_INTERCHANGE_BYTES >> 20))
            return unpack(file.name, stream.read(size + 1), MAX_INTERCHANGE_BYTES)[1]
    except OSError as error:
        raise Refused(_("{file}: {reason}", file=file, reason=os_error(error))) from error
    except Refused as refusal:
        raise Refused(_("{file}: {reason}", file=file, reason=refusal)) from refusal

"""XLS, XLSX and ODS files, decoded in a child process within limits that grow with the file's size."""

import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from adapter.errors import Refused
from adapter.tables.containers import MB
from messages.text import _

MAX_SECONDS = 180


class Limits(NamedTuple):
    """In the order in which `workbook_child.py` takes them."""

    cells: int  # between A1 and each sheet's last cell
    content_bytes: int
    memory_bytes: int
    cpu_seconds: int

    @classmethod
    def for_size(cls, size: int) -> "Limits":
        """A filled cell takes two bytes or more in a file, so a small one that needs more is not a list."""
        return cls(
            cells=min(2_000_000 + 5 * size, 30_000_000),
            content_bytes=20 * MB + 50 * size,
            memory_bytes=min(250 * MB + 200 * size, 2_000 * MB),
            cpu_seconds=min(3 + 5 * size // MB, MAX_SECONDS),
        )


class Worksheet(NamedTuple):
    title: str
    hidden: bool
    batches: list[bytes]  # pickled rows, which take a fraction of the memory

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        for batch in self.batches:
            yield from pickle.loads(batch)


def read_workbook(name: str, data: bytes, max_columns: int) -> list[Worksheet]:
    limits = Limits.for_size(len(data))
    script = Path(__file__).with_name("workbook_child.py")
    command = [sys.executable, "-P", str(script), *map(str, (*limits, max_columns))]
    try:
        child = subprocess.run(command, input=data, capture_output=True, timeout=MAX_SECONDS, check=True)
        decoded = pickle.loads(child.stdout)
    except subprocess.TimeoutExpired:
        decoded, limits = "time", limits._replace(cpu_seconds=MAX_SECONDS)
    except subprocess.CalledProcessError as error:
        decoded = "time" if sys.platform == "linux" and error.returncode == -signal.SIGXCPU else "crash"
    if isinstance(decoded, str):
        raise Refused(_("{name}: {reason}", name=name, reason=_reason(decoded, limits)))
    return [Worksheet(*sheet) for sheet in decoded]


def _reason(fault: str, limits: Limits) -> str:
    return {
        "password": _("the workbook is locked by a password; save it without one"),
        "shared-part": _("the workbook is damaged: several sheets name the same content"),
        "cells": _(
            "the workbook spans more than {limit:,} cells, the limit for its size; "
            "delete the cells far from the table, or save it as CSV",
            limit=limits.cells,
        ),
        "content": _(
            "the workbook's cells hold more than {limit:,} MB, the limit for its size; save it as CSV",
            limit=limits.content_bytes // MB,
        ),
        "time": _("the workbook did not open in {limit} s; save it as CSV", limit=limits.cpu_seconds),
        "crash": _(
            "not a workbook, or damaged, or its cells span too large an area or hold too much text "
            "for {limit:,} MB, the limit for its size",
            limit=limits.memory_bytes // MB,
        ),
    }[fault]

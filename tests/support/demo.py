"""The demo takes seconds, so a run plays it once for all its workers."""

import fcntl
import os
from pathlib import Path
from typing import NamedTuple

from tests.support.operator import run


class Demo(NamedTuple):
    folder: Path  # to read or to copy
    told: str


def played_demo(tmp_path_factory):
    of_run = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        of_run = of_run.parent
    folder, told = of_run / "played-demo", of_run / "played-demo.out"
    with (of_run / "played-demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not told.exists():
            result = run("--home", folder, "demo")
            assert (result.status, result.err) == (0, "")
            told.write_text(result.out, encoding="utf-8")
    return Demo(folder, told.read_text(encoding="utf-8"))

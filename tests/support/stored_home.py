"""Stores a home of this release in fixtures/homes/, for later releases to open: `python -m tests.support.stored_home`.

Beside the backup lies what this release says about it. Never write either again for a release that is out.
"""

import gzip
import hashlib
import json
import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

from adapter.bootstrap import open_home
from adapter.demo import Story, build_home
from tests.support.environment import FIXTURES
from tests.support.operator import run

HOMES = FIXTURES / "homes"
QUESTIONS = (
    "points --on 2027-02-01",
    "partners",
    "profiles",
    "sums --from 2027-02-01 --to 2027-02-01",
    "sums --from 2027-02-01 --to 2027-02-01 --as-of 2027-01-24T08:00+01:00",
    "temperatures --station T001 --from 2027-01-20 --to 2027-02-05",
    "schedules --from 2027-02-01 --to 2027-02-28",
    "processes",
    "invoices",
    "settle --from 2026-01-01 --to 2026-12-31",
    "quarantine list",
    "deadlines",
    "audit",
)


def answer(folder, question):
    result = run("--home", folder, *question.split(), "--format", "csv")
    assert result.status == 0 < len(result.rows), (question, result.err)
    return result.rows


def files_digest(folder):
    """Of every file that came in or went out."""
    with open_home(folder) as home, home.read() as snapshot:
        contents = [box.content(row.id) for box in (snapshot.inbox, snapshot.outbox) for row in box.latest()]
    return hashlib.sha256(b"".join(contents)).hexdigest()


def main():
    HOMES.mkdir(exist_ok=True)
    name = version("slp-adapter")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "home")
        with build_home(folder) as home:
            Story(home, lambda line: None).play()
        said = {
            "answers": {question: answer(folder, question) for question in QUESTIONS},
            "files": files_digest(folder),
        }
        assert run("--home", folder, "backup", HOMES / f"{name}.zip").status == 0
    with zipfile.ZipFile(HOMES / f"{name}.zip", "a") as backup:
        backup.comment = b"/srv/demo/home"  # where the home was; the scratch folder means nothing elsewhere
    (HOMES / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(said).encode(), mtime=0))


if __name__ == "__main__":
    main()

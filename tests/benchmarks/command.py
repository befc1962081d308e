"""`--help` and `import points`."""

import re
import statistics
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import select

from adapter.imports.points import BATCH_ROWS
from adapter.store.bulk import insert_many
from adapter.store.customers import customer
from adapter.store.register import supply
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import Generated, point_files
from tests.support.databases import scratch_postgresql
from tests.support.environment import ROOT
from tests.support.operator import Operator, run
from tests.support.registrations import NOW

_IMPORT_SECONDS = "import-seconds"


def show_help(_site):
    seconds = []
    for _ in range(5):
        with stopwatch() as watch:
            subprocess.run([sys.executable, "-m", "adapter", "--help"], check=True, capture_output=True, cwd=ROOT)
        seconds.append(watch.seconds)
    yield Figure("`--help`", statistics.median(seconds), at_most=0.3, mb=None)


def import_points(site):
    with stopwatch() as watch:
        result = run("--home", site.home, "import", "points", *point_files(site))
    counts = re.findall(r"([\d,]+) points\b", result.out)
    assert result.status == 0 and sum(int(count.replace(",", "")) for count in counts) == site.points, result
    (site.folder / _IMPORT_SECONDS).write_text(str(watch.seconds))
    yield Figure("Import the points", watch.seconds, most_mb=600, grows=True)


def load_bare_rows(site):
    """The imported rows, as ready tuples, into the same tables of an empty home. Only storing them is timed."""
    server = scratch_postgresql() if site.database_url else nullcontext()
    with TemporaryDirectory(dir=site.folder) as folder, server as url, Generated(site) as source:
        empty, seconds = Operator(Path(folder) / "home", "gpke", NOW, {"database.url": url}), 0.0
        with empty.home, source.read() as snapshot, empty.home.database.writing() as connection:
            for table in (supply, customer):
                names = table.columns.keys()[1:]
                stored = select(*table.c[tuple(names)]).order_by(table.c.id).execution_options(yield_per=BATCH_ROWS)
                for rows in snapshot.connection.execute(stored).partitions():
                    tuples = list(map(tuple, rows))
                    with stopwatch() as watch:
                        insert_many(connection, table, names, tuples)
                    seconds += watch.seconds
            with stopwatch() as watch:
                connection.commit()
    seconds += watch.seconds
    ratio = float((site.folder / _IMPORT_SECONDS).read_text()) / seconds
    yield Figure("The import, against loading its bare rows", ratio, "×", at_most=2, note=f"{seconds:.1f} s", mb=None)

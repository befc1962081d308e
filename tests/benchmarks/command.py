"""`--help` and `import points`."""

import statistics
import subprocess
import sys

from tests.benchmarks.figures import Figure, stopwatch
from tests.support.environment import ROOT
from tests.support.operator import run


def show_help(_site):
    seconds = []
    for _ in range(5):
        with stopwatch() as watch:
            subprocess.run([sys.executable, "-m", "adapter", "--help"], check=True, capture_output=True, cwd=ROOT)
        seconds.append(watch.seconds)
    yield Figure("`--help`", statistics.median(seconds), at_most=0.3, mb=None)


def import_points(site):
    with stopwatch() as watch:
        result = run("--home", site.home, "import", "points", site.folder / "points.csv")
    assert result.status == 0 and f"{site.points:,} points" in result.out, result
    yield Figure("Import the points", watch.seconds, at_most=60, most_mb=600, grows=True)

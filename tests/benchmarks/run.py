"""Measures the product against its targets, and prints a Markdown table row by row."""

import argparse
import gc
import os
import platform
import sqlite3
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from importlib import import_module
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from adapter.cli.app import GC_THRESHOLD
from tests.benchmarks.figures import FULL_SIZE, Figure, Site, stopwatch

DATABASES = {"sqlite": "SQLite", "postgresql": "PostgreSQL"}

LARGEST = 50 * FULL_SIZE
_OF_THE_LARGEST = ("import", "sums", "schedules", "settlement")
_GROWTH = {10: ("Ten", 12), 5: ("Five", 6)}  # by the factor of the points: its name, and the most that time may grow


class Step(NamedTuple):
    name: str
    function: str  # within this package; it takes a Site and yields Figures
    needs: tuple[str, ...] = ()


ONCE = (
    Step("help", "command.show_help"),
    Step("utilmd", "edifact.utilmd"),
    Step("mscons", "edifact.mscons"),
    Step("profiles", "profiles.roll_out"),
    Step("small-operator", "schedules.of_a_small_operator"),
)
# In this order, all on the same home.
FOR_EACH_OPERATOR = (
    Step("files", "operator.write_files"),
    Step("import", "command.import_points", ("files",)),
    Step("bare", "command.load_bare_rows", ("import",)),
    Step("year", "operator.play_year", ("import",)),
    Step("index", "console.build_index", ("year",)),
    Step("sums", "sums.of_a_month", ("year",)),
    Step("registrations", "registrations.in_one_interchange", ("year",)),
    Step("schedules", "schedules.of_a_month", ("year",)),
    Step("change", "schedules.after_a_change", ("schedules",)),
    Step("broker", "broker.latency", ("year",)),
    Step("readings", "operator.read_meters", ("year",)),
    Step("settlement", "settlement.of_a_year", ("readings",)),
    Step("invoices", "settlement.invoices", ("readings",)),
    Step("console", "console.pages", ("registrations", "change", "invoices", "index")),
    Step("grid", "balance.measure_year", ("year",)),
    Step("balance", "balance.price_alternatives", ("grid",)),
    Step("archive", "previous.store_archive", ("year",)),
    Step("previous", "previous.compare_a_month", ("archive",)),
    Step("mass-forecasts", "mass.forecasts", ("year",)),
    Step("mass-invoices", "mass.invoices", ("readings",)),
    Step("mass-readings", "mass.readings", ("year",)),
    Step("mass-failure", "mass.failure", ("year",)),
)


def measure(function, site):
    gc.set_threshold(GC_THRESHOLD)  # as in every command
    module, name = function.split(".")
    return list(getattr(import_module(f"tests.benchmarks.{module}"), name)(site) or ())


def in_own_process(function, site):
    """So that its peak memory is its own, and it finds none of our caches warm."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(measure, function, site).result()


def figures_of(steps, names, site, call):
    """Of the named steps. Those that they need run too, unreported."""
    needed = set(names)
    for step in reversed(steps):
        if step.name in needed:
            needed.update(step.needs)
    for step in steps:
        if step.name in needed:
            with stopwatch() as watch:
                yield from (figure for figure in call(step.function, site) if step.name in names)
            print(f"{step.name}: {watch.seconds:.0f} s with its set-up", file=sys.stderr, flush=True)


def operator_figures(names, points, database, call):
    from tests.support.databases import scratch_postgresql

    server = scratch_postgresql() if database == "postgresql" else nullcontext()
    with tempfile.TemporaryDirectory() as folder, server as url:
        site = Site(Path(folder), points, url, is_searched=not {"index", "console"}.isdisjoint(names))
        for figure in figures_of(FOR_EACH_OPERATOR, names, site, call):
            yield replace(figure, at_most=None, most_mb=2048) if points >= LARGEST else figure


def hardware(databases):
    described = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    processor = described.partition("model name")[2].partition("\n")[0].strip("\t :") or platform.machine()
    memory_gb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    parts = [f"{os.cpu_count()} cores of {processor}", f"{memory_gb:.0f} GB", platform.system()]
    parts += [f"Python {platform.python_version()}", f"SQLite {sqlite3.sqlite_version}"]
    if "postgresql" in databases:
        import psycopg

        from tests.support.databases import scratch_postgresql

        with scratch_postgresql() as url, psycopg.connect(url) as server:
            parts.append(f"PostgreSQL {server.info.parameter_status('server_version').split()[0]}")
    return ", ".join(parts)


def show(figure, points="", database=""):
    print("|", " | ".join((figure.work, points, database, *figure.cells())), "|", flush=True)


def parse(arguments):
    known = [step.name for step in (*ONCE, *FOR_EACH_OPERATOR)]
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", default=known, help=f"by default all: {', '.join(known)}")
    parser.add_argument("--points", type=int, nargs="+", metavar="N", default=[FULL_SIZE, 10 * FULL_SIZE])
    parser.add_argument("--database", choices=DATABASES, nargs="+", default=list(DATABASES))
    largest = f"also {LARGEST:,} points on PostgreSQL: {', '.join(_OF_THE_LARGEST)}"
    parser.add_argument("--largest", action="store_true", help=largest)
    options = parser.parse_args(arguments)
    if unknown := sorted(set(options.names) - set(known)):
        parser.error(f"there is no {', '.join(unknown)}; choose from {', '.join(known)}")
    if min(options.points) < 200:
        parser.error("an operator needs at least 200 points")
    return options


def main(arguments=None, call=in_own_process):
    options = parse(arguments)
    print(hardware(options.database), end="\n\n")
    print("| Work | Points | Database | Target | Figure | Peak memory |\n|---|--:|---|---|---|--:|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for figure in figures_of(ONCE, options.names, Site(Path(folder), min(max(options.points), FULL_SIZE)), call):
            show(figure)
    for database in options.database:
        seconds = {}
        sizes = dict.fromkeys(sorted(options.points), options.names)
        if options.largest and database == "postgresql":
            sizes[LARGEST] = [name for name in options.names if name in _OF_THE_LARGEST]
        for points, names in sizes.items():
            for figure in operator_figures(names, points, database, call):
                show(figure, f"{points:,}", DATABASES[database])
                if figure.grows:
                    seconds[figure.work, points] = figure.value
        for ((work, points), larger), (factor, (name, most)) in product(seconds.items(), _GROWTH.items()):
            if smaller := seconds.get((work, points / factor)):
                growth = Figure(f"{name} times the points: {work}", larger / smaller, "×", at_most=most, mb=None)
                show(growth, f"{points:,}", DATABASES[database])

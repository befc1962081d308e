"""`import points` into a new SQLite home, through the command, beside reading the same file with `csv`.

Target: 1,000,000 points in 60 s and 600 MB.
"""

import argparse
import csv
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from messages.identifiers import eic_from, malo_from, mp_id_from

PROFILES = ["H0"] * 14 + ["H25", "G0", "G1", "G4", "L0", "B0"]


def write_points(path, count):
    """300 suppliers with 500 Bilanzkreise, saved as a German spreadsheet would. Returns the forecasts' sum."""
    generator = random.Random(1)
    eics = [eic for n in range(600) if not (eic := _eic(n)).endswith("-")][:500]
    groups = [(mp_id_from(f"9901{n % 300:08}"), eic) for n, eic in enumerate(eics)]
    total = 0
    with path.open("w", encoding="cp1252") as file:
        file.write("Marktlokation;Lieferant;Bilanzkreis;Profil;Jahresverbrauch;davon NT;Gültig ab;PLZ\n")
        for number in range(count):
            supplier, bilanzkreis = generator.choice(groups)
            total += (kwh := generator.randrange(800, 30_000))
            nt = kwh // 4 if number % 10 == 0 else ""
            start = f"01.{generator.randint(1, 12):02}.{generator.randint(2015, 2026)}"
            malo, profile = malo_from(str(5_000_000_000 + number)), generator.choice(PROFILES)
            file.write(f"{malo};{supplier};{bilanzkreis};{profile};{kwh};{nt};{start};{86_000 + number % 200}\n")
    return total


def _eic(number):
    try:
        return eic_from(f"11XGROUP{number:07}")
    except ValueError:  # one stem in 37 has no check character
        return "-"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    count = parser.parse_args().points
    with tempfile.TemporaryDirectory() as folder:
        total = write_points(path := Path(folder, "points.csv"), count)
        command = [sys.executable, "-m", "adapter", "--home", str(Path(folder, "home"))]
        operator = ["--mp-id", "9900000000011", "--eic", "11XTALGRUNDNETZB", "--state", "BY"]
        init = ["init", "--preset", "gpke", "--control-area", "amprion", *operator]
        subprocess.run([*command, *init], check=True, stdout=subprocess.DEVNULL)

        started = time.perf_counter()
        with path.open(encoding="cp1252", newline="") as file:
            assert sum(1 for _ in csv.reader(file, delimiter=";")) == count + 1
        split = time.perf_counter() - started

        before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        receipt = subprocess.check_output([*command, "import", "points", str(path)], text=True)
        seconds, usage = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    assert f"{count:,} points" in receipt and f"{total:,} kWh" in receipt, receipt
    processor = usage.ru_utime + usage.ru_stime - before.ru_utime - before.ru_stime
    print(f"import {count:,} points: {seconds:.1f} s ({processor:.1f} s of processor), {usage.ru_maxrss / 1024:.0f} MB")
    print(f"csv module alone, splitting the file: {split:.1f} s")


if __name__ == "__main__":
    main()

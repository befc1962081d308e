"""Runs atheris harnesses: `python -m tests.fuzz [NAME ...] [--seconds 600]`.

A harness is any other module in this folder whose `main()` hands `sys.argv` to `atheris.Setup`. It is given
a scratch folder for its corpus. An input that breaks it is kept, and its path printed.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

HARNESSES = sorted(file.stem for file in Path(__file__).parent.glob("[a-z]*.py"))
LIMITS = ("-timeout=10", "-rss_limit_mb=2048")  # a slow or hungry input is a finding too


def survives(name, seconds, findings):
    with tempfile.TemporaryDirectory() as corpus:
        options = (f"-max_total_time={seconds}", f"-artifact_prefix={findings}/{name}-", *LIMITS)
        return subprocess.run([sys.executable, "-m", f"tests.fuzz.{name}", corpus, *options]).returncode == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"default: all of {', '.join(HARNESSES)}")
    parser.add_argument("--seconds", type=int, default=600, help="for each harness")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(HARNESSES):
        parser.error(f"no harness is called {', '.join(sorted(unknown))}")
    findings = Path(tempfile.mkdtemp(prefix="slp-fuzz-"))
    broken = [name for name in arguments.names or HARNESSES if not survives(name, arguments.seconds, findings)]
    if broken:
        sys.exit(f"broken: {', '.join(broken)}; the inputs are in {findings}")
    findings.rmdir()


if __name__ == "__main__":
    main()

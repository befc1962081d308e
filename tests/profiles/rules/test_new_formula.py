import subprocess
import sys

from tests.support.environment import ROOT


def test_a_new_formula_is_one_module_and_its_registration():
    """In a process of its own, which registers the formula before the rest of the product is imported."""
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "tests.profiles.rules.toy.method",
        "tests/profiles/rules/toy/checks.py",
    ]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr

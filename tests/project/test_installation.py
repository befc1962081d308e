"""The product as a user gets it: installed from a wheel or from git, and run outside the checkout."""

import site
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.databases import ON_POSTGRESQL
from tests.support.environment import ROOT, missing


def call(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


if not ON_POSTGRESQL:  # the demo is the same in both runs of the suite

    @pytest.mark.parametrize("way", ["wheel", "git"])
    def test_the_installed_command_plays_the_demo(tmp_path, way):
        """The new environment borrows only the dependencies, so that the test needs no package index."""
        if way == "git" and not (ROOT / ".git").exists():
            missing("a git checkout")
        call(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
        (packages,) = tmp_path.glob("venv/lib/python*/site-packages")
        (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
        source = f"git+{ROOT.as_uri()}"
        if way == "wheel":
            call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)
            (source,) = tmp_path.glob("*.whl")
        python = tmp_path / "venv/bin/python"
        options = ("--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed")
        call(python, "-m", "pip", "install", *options, source, cwd=tmp_path)
        installed = call(python, "-c", "import adapter.web; print(adapter.web.__file__)", cwd=tmp_path)
        assert Path(installed.strip()).is_relative_to(packages)
        assert (packages / "adapter/web/templates/layout.html").exists()

        told = call(tmp_path / "venv/bin/slp-adapter", "demo", cwd=tmp_path)
        assert "Mehr-/Mindermengen for 2026" in told
        assert len(list(tmp_path.glob("demo-home/outbox/tso/202702*_001.xml"))) == 28

"""The product as a user gets it: installed from a wheel or from git, and run outside the checkout."""

import site
import subprocess
import sys
from pathlib import Path

from tests.support.databases import ON_POSTGRESQL
from tests.support.environment import ROOT, missing


def call(*command, cwd):
    done = subprocess.run([str(word) for word in command], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """Into a new environment, which borrows only the dependencies, so that the test needs no package index."""
    call(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    (packages,) = folder.glob("venv/lib/python*/site-packages")
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    python = folder / "venv/bin/python"
    options = ("--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed", "--no-compile")
    call(python, "-m", "pip", "install", *options, source, cwd=folder)
    installed = call(python, "-c", "import adapter.web; print(adapter.web.__file__)", cwd=folder)
    assert Path(installed.strip()).is_relative_to(packages)
    assert (packages / "adapter/web/templates/layout.html").exists()
    return folder / "venv/bin/slp-adapter", packages


if not ON_POSTGRESQL:  # an installation is the same in both runs of the suite

    def test_the_command_from_a_wheel_plays_the_demo(tmp_path):
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT, cwd=tmp_path)
        command, _packages = install(*tmp_path.glob("*.whl"), tmp_path)
        assert "Mehr-/Mindermengen for 2026" in call(command, "demo", cwd=tmp_path)
        assert len(list(tmp_path.glob("demo-home/outbox/tso/202702*_001.xml"))) == 28

    def test_an_installation_from_git_has_every_file_and_its_command(tmp_path):
        if not (ROOT / ".git").exists():
            missing("a git checkout")
        commit = call("git", "rev-parse", "HEAD", cwd=ROOT).strip()
        command, packages = install(f"git+{ROOT.as_uri()}@{commit}", tmp_path)
        committed = call("git", "ls-tree", "-r", "--name-only", commit, "adapter", "messages", cwd=ROOT).splitlines()
        assert committed and [name for name in committed if not (packages / name).exists()] == []
        assert "demo" in call(command, "--help", cwd=tmp_path)

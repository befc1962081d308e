"""What a test may need from the machine. Where it is absent the test skips; under CI it fails."""

import os
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "fixtures"
SHARED = ROOT.parent / "shared"


def missing(what):
    if os.environ.get("SLP_TEST_NO_SKIPS"):
        pytest.fail(f"{what} is missing", pytrace=False)
    pytest.skip(f"{what} is missing")


def shared(path=""):
    """A third-party reference file or folder, opened in place. Call it inside a test, never at import."""
    if not (SHARED / path).exists():
        missing(f"../shared/{path}")
    return SHARED / path


def need_port(service, port):
    try:
        socket.create_connection(("127.0.0.1", port), timeout=2).close()
    except OSError:
        missing(f"{service} on 127.0.0.1:{port}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]

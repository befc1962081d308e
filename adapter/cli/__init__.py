"""The command line. Its modules import the services inside their commands, which keeps `--help` quick."""

from adapter.cli.app import main

__all__ = ["main"]

"""The operator of the samples as a live home under the service, on a machine whose clock a test can set."""

import shutil
from contextlib import ExitStack
from datetime import UTC, timedelta
from unittest import mock

from adapter import bootstrap
from tests.support.operator import Operator, run, when


class LiveOperator(Operator):
    def __init__(self, folder, now, keys=None, preset="gpke"):
        self.true_time, self._clock_error, self._boots = when(now), timedelta(), 1
        self._patches = ExitStack()
        self._patches.enter_context(mock.patch.multiple(bootstrap, wall_clock=self._clock, uptime=self._uptime))
        super().__init__(folder, preset, None, keys or {})
        self.home.is_service = True

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.home.close()
        self._patches.close()

    def at(self, moment):
        if moment:
            self.true_time = when(moment)
        return self

    def cli(self, *arguments, at=None):
        return run("--home", self.at(at).folder, *arguments)

    def set_clock(self, error, *, reboot=False):
        self._clock_error = error
        self._boots += reboot

    def lose_and_restore(self, backup):
        """Nothing is left of the old home, not even its outbox."""
        self.home.close()
        shutil.rmtree(self.folder)
        self._boots += 1
        assert self.cli("restore", backup).status == 0
        self.home = bootstrap.open_home(self.folder)
        self.home.is_service = True
        self._seen = 0

    def _clock(self):
        return self.true_time.astimezone(UTC) + self._clock_error

    def _uptime(self):
        return f"boot {self._boots}", self.true_time.timestamp()

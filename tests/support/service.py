"""`slp-adapter run` as a process of its own."""

import json
import subprocess
import sys
import time
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from tests.support.environment import ROOT

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def command(folder, *arguments):
    return [sys.executable, "-m", "adapter", "--home", str(folder), *map(str, arguments)]


def eventually(condition, what, timeout_s=60):
    """The condition's first true value."""
    give_up, pause_s = time.monotonic() + timeout_s, 0.02
    while time.monotonic() < give_up:
        if value := condition():
            return value
        time.sleep(pause_s)
        pause_s = min(1.2 * pause_s, 0.5)
    raise AssertionError(f"waited in vain for {what}")


class Service:
    def __init__(self, folder, log_file, **options):
        self._log_file = log_file
        with log_file.open("wb") as log:
            self.process = subprocess.Popen(command(folder, "run", "--port", 0), stderr=log, cwd=ROOT, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def log(self, message=None):
        lines = self._log_file.read_text().split("\n")[:-1]
        assert all(line.startswith("{") for line in lines), "\n".join(lines)
        return [line for line in map(json.loads, lines) if message in (None, line["message"])]

    def started(self):
        return eventually(lambda: self.log("started"), "the start", 300)[0]

    def get(self, path):
        """Status and text."""
        try:
            with _DIRECT.open(self.started()["url"] + path, timeout=30) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def metrics(self):
        families = text_string_to_metric_families(self.get("metrics")[1])
        return {" ".join((one.name, *one.labels.values())): one.value for each in families for one in each.samples}

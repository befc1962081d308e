"""/healthz and /metrics. They need no login, and show only counts and ages."""

from collections.abc import Iterator, Sequence

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from adapter.engine.home import Home
from adapter.operations.daemon.worker_thread import WorkerThread
from adapter.operations.vitals import LATE, Vitals, vitals
from adapter.store.database import is_outage


class Monitoring(Collector):
    def __init__(self, home: Home, threads: Sequence[WorkerThread]) -> None:
        self._home = home
        self._threads = threads
        self._started = home.wall_clock()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        self.routes = [Route("/healthz", self._health), Route("/metrics", self._metrics)]

    def collect(self) -> Iterator[Metric]:
        threads = GaugeMetricFamily("slp_duty_up", "1 if the thread's last step worked.", labels=["duty"])
        for thread in self._threads:
            threads.add_metric([thread.name], not thread.is_failing())
        yield threads
        now = self._vitals()
        yield GaugeMetricFamily("slp_database_up", "1 if the database can be read.", now is not None)
        if now is None:
            return
        for name, meaning, value in (
            ("last_sweep_age_seconds", "Since any worker finished a sweep.", self._sweep_age_s(now)),
            ("unsent_messages", "Files in the outbox.", now.unsent),
            ("oldest_unsent_age_seconds", "0 if the outbox is empty.", now.oldest_unsent_age.total_seconds()),
            ("unhandled_messages", "Files stored but not yet handled.", now.unhandled),
            ("oldest_unhandled_age_seconds", "0 if all is handled.", now.oldest_unhandled_age.total_seconds()),
            ("quarantined_messages", "Files in quarantine.", now.quarantined),
            ("open_tasks", "Tasks that wait for a person.", now.open_tasks),
            ("holds", "Tasks for which schedules, sum series and invoices wait.", len(now.holds)),
            ("settings_broken", "1 if operator.toml cannot be used.", self._home.settings_fault is not None),
            ("home_free_bytes", "Free space where the home lies.", now.free_bytes),
        ):
            yield GaugeMetricFamily(f"slp_{name}", meaning, value)
        if now.next_deadline:
            meaning = "When the earliest pending deadline is or was due."
            yield GaugeMetricFamily("slp_next_deadline_timestamp_seconds", meaning, now.next_deadline.timestamp())

    def _vitals(self) -> Vitals | None:
        try:
            return vitals(self._home)
        except Exception as error:
            if not is_outage(error):
                raise
            return None

    def _sweep_age_s(self, now: Vitals) -> float:
        age = self._home.wall_clock() - self._started if now.last_sweep_age is None else now.last_sweep_age
        return age.total_seconds()

    def _health(self, _request: Request) -> Response:
        """A transport that is down only degrades the status: a restart of ours would not bring it back."""
        now = self._vitals()
        failing = [thread.name for thread in self._threads if thread.is_failing()]
        if self._home.settings_fault:
            failing.append("settings")
        failing += now.holds if now else []
        if now is None:
            status = "database unreachable"
        elif max([self._sweep_age_s(now), *(thread.stalled_s() for thread in self._threads)]) > LATE.total_seconds():
            status = "sweep stalled"
        else:
            status = "degraded" if failing else "ok"
        return JSONResponse({"status": status, "failing": failing}, 200 if status in ("ok", "degraded") else 503)

    def _metrics(self, _request: Request) -> Response:
        return Response(generate_latest(self._registry), media_type=CONTENT_TYPE_LATEST)

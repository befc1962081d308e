"""Keeping something up to date with the register: schedules, sum series, lists and invoices all do it this way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.store.revisions import Cause

Plan = TypeVar("Plan")


@dataclass(frozen=True)
class Follower(Generic[Plan]):
    """Remembers the last revision that it has dealt with, and deals with the later ones.

    `is_due` and `plan` get that revision. `is_due` runs in every sweep, so it must be cheap.
    """

    name: str  # part of a stored key
    plan: Callable[[Snapshot, int], Plan]
    apply: Callable[[UnitOfWork, Plan], None]
    is_due: Callable[[Snapshot, int], bool] = lambda snapshot, followed: followed < snapshot.revision
    plans_outside_lock: bool = False  # for a slow plan that does no harm if a revision overtakes it

    def chore(self, home: Home) -> None:
        """For `Feature.after_sweep`."""
        cause = Cause("system", self.name)
        with home.read() as snapshot:
            followed = self.followed(snapshot)
            if not self.is_due(snapshot, followed):
                return
            planned = (self.plan(snapshot, followed), snapshot.revision) if self.plans_outside_lock else None
        with home.write(cause) as work:
            if planned is None:
                self.catch_up(work)
            else:
                plan, revision = planned
                self.apply(work, plan)
                work.key_values.set(self._key, revision)

    def catch_up(self, work: UnitOfWork) -> None:
        """Within the caller's transaction. Revisions that `apply` makes itself count as dealt with."""
        followed = self.followed(work)
        if self.is_due(work, followed):
            self.apply(work, self.plan(work, followed))
            self.skip_to_now(work)

    def skip_to_now(self, work: UnitOfWork) -> None:
        """Count all revisions so far as dealt with."""
        work.key_values.set(self._key, work.revision)

    def followed(self, snapshot: Snapshot) -> int:
        return int(snapshot.key_values.get(self._key) or 0)

    @property
    def _key(self) -> str:
        return f"{self.name}-followed"

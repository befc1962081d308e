"""What a planned change would do to each supplier's curve. It only reads."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.checks import checked_moves
from adapter.profiles.sums import Curves, Sums, partial_sums
from adapter.profiles.use_cases import catalogue
from adapter.settings import nested
from adapter.settings.history import as_it_was, calculation_settings
from messages.text import _, joined


@dataclass(frozen=True, eq=False)
class SupplierEffect:
    """One supplier's sum of one kind over all its Bilanzkreise, in unrounded kW for each quarter-hour."""

    supplier: str
    kind: ProfileKind
    grid: Grid
    before_kw: Floats
    after_kw: Floats

    @property
    def before_kwh(self) -> float:
        return float(self.before_kw.sum()) / 4

    @property
    def after_kwh(self) -> float:
        return float(self.after_kw.sum()) / 4

    @property
    def to_buy_kwh(self) -> float:
        """The energy of the quarter-hours that rise."""
        return float(np.maximum(self.after_kw - self.before_kw, 0).sum()) / 4

    @property
    def to_sell_kwh(self) -> float:
        return float(np.maximum(self.before_kw - self.after_kw, 0).sum()) / 4

    @property
    def largest_change(self) -> tuple[datetime, float]:
        """When, and how many kW."""
        change = self.after_kw - self.before_kw
        position = int(np.abs(change).argmax())
        return self.grid.instant(position), float(change[position])


def preview(
    snapshot: Snapshot,
    start: date,
    end: date,
    *,
    moves: Mapping[str, str] | None = None,
    settings: Mapping[str, Any] | None = None,
    bilanzkreise: Collection[str] | None = None,
) -> list[SupplierEffect]:
    """The sums that would change, by supplier and kind.

    `moves` puts all points of a profile on another; HT/NT variants follow their base. `settings` overrides
    keys of the calculation by their dotted names. With `bilanzkreise`, only their points count.
    """
    if not moves and not settings:
        raise Refused(_("Name a change to preview: profiles to move, or settings"))
    planned = _with_settings(snapshot, settings) if settings else snapshot
    curves = Curves(planned, start, end, moved=checked_moves(moves or {}, catalogue(planned)))
    before = _by_supplier(partial_sums(snapshot, start, end, bilanzkreise=bilanzkreise))
    after = _by_supplier(partial_sums(planned, start, end, bilanzkreise=bilanzkreise, curves=curves))
    return [
        SupplierEffect(supplier, kind, curves.grid, kw, after[supplier, kind])
        for (supplier, kind), kw in sorted(before.items())
        if not np.allclose(kw, after[supplier, kind], rtol=1e-12, atol=1e-9)
    ]


def _with_settings(snapshot: Snapshot, dotted: Mapping[str, Any]) -> Snapshot:
    today = calculation_settings(snapshot.settings)
    for name in dotted:
        section, __, key = name.partition(".")
        if key.partition(".")[0] not in today.get(section, {}):
            raise Refused(
                _("{name} is no setting of the calculation; those are under {today}", name=name, today=joined(today))
            )
    return Snapshot(snapshot.connection, as_it_was(snapshot.settings, _merged(today, nested(dotted))), snapshot.now)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged


def _by_supplier(sums: Sums) -> dict[tuple[str, ProfileKind], Floats]:
    if sums.failures:
        raise Refused(_("Some sums cannot be computed"), dict.fromkeys(failure.reason for failure in sums.failures))
    totals: dict[tuple[str, ProfileKind], Floats] = {}
    for part in sums.parts:
        totals[part.supplier, part.kind] = totals.get((part.supplier, part.kind), 0.0) + sums.kw(part)
    return totals

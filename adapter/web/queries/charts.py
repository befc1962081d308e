"""The curves behind the console's charts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adapter.calendar import DAY, QUARTER_HOUR, midnight
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.explain import Comparison, Node, SupplierEffect, preview
from adapter.explain.facts import TERMS
from adapter.language import Language, worded
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.profiles.sums import Curves, partial_sums
from adapter.profiles.sums.listing import whole_curves
from adapter.profiles.sums.point import profile_kw
from adapter.profiles.use_cases import heating_days
from adapter.register import PointData
from adapter.reporting.balance import series as balance
from adapter.web.advice import for_clerk
from adapter.web.queries import lookup
from messages.text import _, ngettext

SUPPLIERS_A_PAGE = 20
_DIFFERENCE = _("Difference")


class Precision(NamedTuple):
    word: str  # in a file's name
    sentence: str


UNROUNDED = Precision(_("unrounded"), _("German time. The values are not rounded as they are for sending."))
ROUNDED = Precision(_("rounded"), _("German time. The values are rounded to whole Wh a quarter-hour, as for sending."))
AS_USED = Precision(_("as calculated with"), _("The temperatures are rounded as the calculation uses them."))


@dataclass(frozen=True, eq=False)
class Chart:
    content: str  # what its files are named after
    title: str
    starts: list[datetime]
    series: dict[str, Floats]  # NaN where there is no value
    unit: str = "kW"
    step: timedelta = QUARTER_HOUR
    remarks: tuple[str, ...] = ()
    explanation: Node | None = None
    effects: tuple[SupplierEffect, ...] = ()
    more: bool = False  # further suppliers follow on the next page
    precision: Precision = UNROUNDED
    labels: Mapping[str, str] = field(default_factory=dict)  # for people, where a series is named by an MP-ID

    def labelled(self) -> dict[str, Floats]:
        return {self.labels.get(name, name): values for name, values in self.series.items()}


def of_profile(snapshot: Snapshot, start: date, end: date, data: PointData) -> Chart:
    curves, name = Curves(snapshot, start, end), data.profile or ""
    return Chart(_("Profile {name}", name=name), name, curves.grid.starts(), {name: profile_kw(curves, data)})


def of_sums(snapshot: Snapshot, start: date, end: date, bilanzkreis: str, language: Language) -> Chart:
    sums = partial_sums(snapshot, start, end, bilanzkreise=[bilanzkreis])
    curves = whole_curves(sums, "bilanzkreis", rounded=False)
    series = {worded(TERMS[kind], language): kw for (__, kind), kw in curves.items()}
    content = _("Sums {bilanzkreis}", bilanzkreis=bilanzkreis)
    return Chart(content, bilanzkreis, sums.grid.starts(), series, remarks=tuple({f.reason: 0 for f in sums.failures}))


def of_balance(snapshot: Snapshot, start: date, end: date, language: Language) -> Chart:
    found = balance.grid_balance(snapshot, start, end)
    series = {worded(balance.LABELS[name], language): kw for name, kw in found.terms.columns().items()}
    remarks = tuple(for_clerk(remark, language) for remark in (*found.gaps, *found.warnings))
    return Chart(balance.TITLE, worded(balance.TITLE, language), found.grid.starts(), series, remarks=remarks)


def of_temperatures(snapshot: Snapshot, start: date, end: date, station: str, language: Language) -> Chart:
    found = heating_days(snapshot, station, start, end)
    series = {
        worded(_("Daily mean"), language): _floats([m.celsius if (m := day.means[0]) else None for day in found]),
        worded(_("Equivalent"), language): _floats([day.equivalent for day in found]),
    }
    if np.isnan(list(series.values())).all():
        raise Refused(_("station {station} has no temperatures in this period", station=station))
    sources = Counter(
        mean.source for day in found if (mean := day.means[0]) and mean.source != TemperatureSource.MEASURED
    )
    remarks = tuple(
        worded(ngettext("{source}: {count} day", "{source}: {count} days", n, source=TERMS[source]), language)
        for source, n in sources.items()
    )
    content, starts = _("Temperatures {station}", station=station), [midnight(day.day) for day in found]
    return Chart(content, f"Station {station}", starts, series, "°C", DAY, remarks, precision=AS_USED)


def of_comparison(comparison: Comparison, whose: str, language: Language) -> Chart:
    series = {
        f"{d.bilanzkreis} {worded(TERMS[d.kind], language)}": d.after_kw - d.before_kw for d in comparison.differences
    }
    title = f"{worded(_DIFFERENCE, language)}: {worded(comparison.explanation.label, language)}"
    return Chart(f"{title} {whose}", title, comparison.grid.starts(), series, explanation=comparison.explanation)


def of_preview(
    snapshot: Snapshot, start: date, end: date, move: tuple[str, str], language: Language, page: int | None
) -> Chart:
    """For all suppliers, or for one page of them: hundreds take too long for a screen."""
    more = False
    if page is None:
        effects = preview(snapshot, start, end, moves=dict([move]))
    else:
        groups = lookup.bilanzkreise_by_supplier(snapshot.connection, start)
        suppliers = list(groups)[(page - 1) * SUPPLIERS_A_PAGE : page * SUPPLIERS_A_PAGE]
        found = preview(
            snapshot, start, end, moves=dict([move]), bilanzkreise={bk for s in suppliers for bk in groups[s]}
        )
        effects = [effect for effect in found if effect.supplier in suppliers]
        more = len(groups) > page * SUPPLIERS_A_PAGE
    title = f"{worded(_DIFFERENCE, language)}: {' → '.join(move)}"
    series = {f"{e.supplier} {worded(TERMS[e.kind], language)}": e.after_kw - e.before_kw for e in effects}
    partners = {partner.mp_id: partner.name for partner in snapshot.partners.all()}
    labels = {name: f"{partners.get(e.supplier, '')} {name}".strip() for name, e in zip(series, effects, strict=True)}
    starts = effects[0].grid.starts() if effects else []
    return Chart(title, title, starts, series, effects=tuple(effects), more=more, labels=labels)


def _floats(values: list[Decimal | None]) -> Floats:
    return np.array([np.nan if value is None else float(value) for value in values])

"""The feed-in band profile for small plants without interval metering.

A plant feeds in P = net power × f, with f = offset + slope × T / 1,000 h, where T is its yearly forecast
divided by its net power. Offset and slope change at T = 1,000 h, so plants cannot simply be added up first.
On either side of that limit, though, P = net power × offset + forecast × slope / 1,000, which is linear in
net power and forecast. So three unit curves, the `Term`s, give the exact sum of any number of plants.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np

from adapter.calendar import Grid
from adapter.profiles.rules.base import EEG_BAND_KINDS, Floats, ProfileKind
from adapter.profiles.rules.choices import Rules
from adapter.profiles.rules.formula import Formula, FormulaStep, Term
from adapter.register import PointData
from messages.text import _

_MAX_HOURS = 8760
_DAYTIME = range(7 * 4, 19 * 4)

_LOW_SLOPE = Term("low-slope", "annual_kwh", _("plants up to 1,000 h"))
_HIGH_SLOPE = Term("high-slope", "annual_kwh", _("plants above 1,000 h, by energy"))
_HIGH_OFFSET = Term("high-offset", "net_power_kw", _("plants above 1,000 h, by power"))

_COEFFICIENTS = (
    ("Winter, Tag", 0.22406, 0.12407, 0.09999),
    ("Winter, Nacht", 0.09060, -0.02659, 0.11719),
    ("Sommer, Tag", 0.09060, -0.02659, 0.11719),
    ("Sommer, Nacht", 0.04702, -0.07579, 0.12281),
)
_BANDS = (  # in the same order
    _("winter day"),
    _("winter night"),
    _("summer day"),
    _("summer night"),
)
_low_slope, _high_offset, _high_slope = np.transpose([row[1:] for row in _COEFFICIENTS])
_KW_PER_WEIGHT = {_LOW_SLOPE: _low_slope / 1000, _HIGH_SLOPE: _high_slope / 1000, _HIGH_OFFSET: _high_offset}


class FeedInBand(Formula):
    name = "SEP"
    kind = ProfileKind.FEED_IN
    title = _("the feed-in band profile")
    description = "Einspeisebandprofil; die Werte gelten bis 1.000 Benutzungsstunden, darüber die Bandfaktoren"

    terms = (_LOW_SLOPE,)
    branch_hours = 1000
    terms_above = (_HIGH_SLOPE, _HIGH_OFFSET)

    notes = (
        "Leistung = Nettoleistung × (a + b × T / 1.000 h), mit T = Jahresprognose / Nettoleistung",
        "Winter ist vom 15. September bis zum 20. März, Tag von 07:00 bis 19:00 Uhr.",
    )
    header = ("Zeitraum", "b bis 1.000 h", "a über 1.000 h", "b über 1.000 h")
    coefficients = _COEFFICIENTS

    def unit_kw(self, term: Term, grid: Grid) -> Floats:
        summer = grid.spread(np.array([_is_summer(day) for day in grid.days]))
        night = (grid.slots < _DAYTIME.start) | (grid.slots >= _DAYTIME.stop)
        kw: Floats = _KW_PER_WEIGHT[term][2 * summer + night]
        return kw

    def steps(self, day: date, slot: int) -> Iterator[FormulaStep]:
        yield FormulaStep("band", _("Band"), _BANDS[2 * _is_summer(day) + (slot not in _DAYTIME)])

    def problems(self, data: PointData, rules: Rules) -> Iterator[str]:
        assert data.net_power_kw is not None
        is_chp = data.plant_type == "chp"
        if data.net_power_kw > (limit := rules.max_chp_kw if is_chp else rules.max_other_kw):
            plants = _("CHP plants") if is_chp else _("plants other than CHP (plant_type chp)")
            yield _(
                "profile {name} takes {plants} up to {limit} kW, not {net_power_kw} kW",
                name=self.name,
                plants=plants,
                limit=limit,
                net_power_kw=data.net_power_kw,
            )
        if data.annual_kwh and data.annual_kwh > _MAX_HOURS * data.net_power_kw > 0:
            yield (
                _(
                    "{annual_kwh} kWh from {net_power_kw} kW would take {hours:,.1f} hours; a year has {limit:,}",
                    annual_kwh=data.annual_kwh,
                    net_power_kw=data.net_power_kw,
                    hours=data.annual_kwh / data.net_power_kw,
                    limit=_MAX_HOURS,
                )
            )

    def forecast_for(self, energy_kwh: float, net_power_kw: float, grid: Grid) -> float:
        """At most what the plant gives at full load all year."""
        return min(super().forecast_for(energy_kwh, net_power_kw, grid), _MAX_HOURS * net_power_kw)


class EegBand(FeedInBand):
    """The same curve for the plants of one energy source that are paid the EEG's tariff, and so reported apart."""

    def __init__(self, energy_source: str) -> None:
        self._source, self.kind = energy_source, EEG_BAND_KINDS[energy_source]
        self.name = f"SEP-{self.code}"
        self.offered_by = f'profiles.eeg_band = ["{energy_source}"]'

    @property
    def code(self) -> str:
        return self.kind.series_type

    def is_offered(self, rules: Rules) -> bool:
        return self._source in rules.eeg_band

    def problems(self, data: PointData, rules: Rules) -> Iterator[str]:
        yield from super().problems(data, rules)
        if data.energy_source not in (None, self._source) or data.sale_form not in (None, "tariff"):
            text = _("profile {name} is for the energy source {source} and the EEG's tariff; move this plant to SEP")
            yield text.format(name=self.name, source=self._source)


def _is_summer(day: date) -> bool:
    """Winter is 15 September to 20 March. There are no day types."""
    return (3, 20) < (day.month, day.day) < (9, 15)

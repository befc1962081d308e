"""The base class of profiles that are computed and have no table. `builtin.FORMULAS` lists them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, Literal, NamedTuple

from adapter.calendar import Grid
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.choices import Rules
from adapter.register import PointData
from messages.text import _


class Term(NamedTuple):
    """One of a formula's unit curves."""

    name: str
    quantity: Literal["annual_kwh", "net_power_kw"]  # its weight
    label: str


class FormulaStep(NamedTuple):
    """A line in the explanation of a quarter-hour."""

    name: str
    label: str
    value: str


class Formula(ABC):
    """A point's power is the sum of its terms, each a unit curve times a quantity of the point.

    `terms` and `terms_above` each start with a term that is weighted by the forecast, if any is. The first of
    `terms` is the curve that MaBiS publishes and that weights prices.
    """

    name: str
    kind: ProfileKind
    title: str  # in diagnostics: "the feed-in band profile"
    description: str  # German, in the MaBiS list of profile definitions

    offered_by = ""  # the setting that a home needs for it

    terms: tuple[Term, ...]
    branch_hours: int | None = None  # plants with more full-load hours follow `terms_above` instead
    terms_above: tuple[Term, ...] = ()

    # The published sheet, in German.
    notes: Sequence[str]
    header: Sequence[str]
    coefficients: Sequence[Sequence[str | float]]

    @property
    def code(self) -> str:
        """In messages, at most three characters."""
        return self.name

    def is_offered(self, rules: Rules) -> bool:
        return True

    @abstractmethod
    def unit_kw(self, term: Term, grid: Grid) -> Floats:
        """kW in each quarter-hour, for a weight of one."""

    def problems(self, data: PointData, rules: Rules) -> Iterable[str]:
        """The formula's own limits. The point has its net power if that is needed, but may lack a forecast."""
        return ()

    def steps(self, day: date, slot: int) -> Iterable[FormulaStep]:
        """Why the unit curves have their values at this time."""
        return ()

    @cached_property
    def needs_forecast(self) -> bool:
        return self.terms[0].quantity == "annual_kwh"

    @cached_property
    def needs_net_power(self) -> bool:
        return self.branch_hours is not None or any(term.quantity == "net_power_kw" for term in self.terms)

    def above_branch(self, annual: Any, net_power: Any) -> Any:
        """For numbers, numpy arrays and SQL columns alike, in kWh and kW or in Wh and W."""
        return self.branch_hours is not None and annual > self.branch_hours * net_power

    def forecast_for(self, energy_kwh: float, net_power_kw: float, grid: Grid) -> float:
        """The yearly forecast with which the profile gives this energy in the period."""
        forecast = self._solved(self.terms, energy_kwh, net_power_kw, grid)
        if self.above_branch(forecast, net_power_kw):
            return self._solved(self.terms_above, energy_kwh, net_power_kw, grid)
        return forecast

    def _solved(self, terms: Sequence[Term], energy_kwh: float, net_power_kw: float, grid: Grid) -> float:
        kwh = {"annual_kwh": 0.0, "net_power_kw": 0.0}
        for term in terms:
            kwh[term.quantity] += float(self.unit_kw(term, grid).sum()) / 4
        if not kwh["annual_kwh"]:
            raise Refused(_("Profile {name} has no energy in this period, so it cannot project a year", name=self.name))
        return max((energy_kwh - net_power_kw * kwh["net_power_kw"]) / kwh["annual_kwh"], 0.0)

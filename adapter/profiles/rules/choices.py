"""The choices that an operator makes about the calculation. The defaults hold where there is no home."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from adapter.calendar import Holidays
from adapter.profiles.rules.analytic import AnalyticRules
from adapter.profiles.rules.base import Method
from adapter.profiles.rules.standard import Scaling
from adapter.profiles.rules.switching_times import Window
from adapter.profiles.rules.tlp import TlpParameters


@dataclass(frozen=True)
class Rules:
    seat: str | None = None  # the operator's state; None has the nationwide holidays only
    holidays_by_point: bool = False
    extra_holidays: tuple[str, ...] = ()  # local to the seat's state
    scaling: Scaling = Scaling.YEAR_SUM
    method: Method = Method.SYNTHETIC  # of the groups for which none was chosen
    round_per_supplier: bool = False
    tlp: TlpParameters = field(default_factory=TlpParameters)
    tlp_by_profile: Mapping[str, TlpParameters] = field(default_factory=dict)
    heating_only_tlp: bool = False
    nt_code: str = "ZT1"
    nt_windows: tuple[Window, ...] = (Window.parse("22:00-06:00"),)
    peak_windows: tuple[Window, ...] = ()
    max_chp_kw: Decimal = Decimal(50)
    max_other_kw: Decimal = Decimal(30)
    solar_reference: bool = True  # whether the profile for solar plants exists
    eeg_band: tuple[str, ...] = ()  # the energy sources that have a band profile of their own
    analytic: AnalyticRules = field(default_factory=AnalyticRules)
    ignored_holidays: tuple[str, ...] = ()  # in every state

    def state_of(self, point_state: str | None) -> str | None:
        """The state whose holidays count for a point."""
        return (point_state if self.holidays_by_point else None) or self.seat

    def holidays(self, state: str | None = None) -> Holidays:
        """Those of a state, or of the seat."""
        if state in (None, self.seat):
            return Holidays(self.seat, self.extra_holidays, self.ignored_holidays)
        return Holidays(state, ignored=self.ignored_holidays)

    def tlp_for(self, profile: str | None) -> TlpParameters:
        name = (profile or "").casefold()
        return next((own for key, own in self.tlp_by_profile.items() if key.casefold() == name), self.tlp)

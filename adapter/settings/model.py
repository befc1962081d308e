"""All of `operator.toml`."""

from datetime import date, datetime
from typing import Self

from pydantic import model_validator

from adapter.calendar.fristen import MarketCalendar
from adapter.settings.balance import Balance
from adapter.settings.balancing import Balancing, Mabis, Schedule
from adapter.settings.base import Preset, Section
from adapter.settings.core import Database, Market, Operator, Web
from adapter.settings.datev import Datev
from adapter.settings.forwarding import Forwarding
from adapter.settings.master_data import Changes, Lists
from adapter.settings.operations import Broker, Mail, Retention, Service, Transport
from adapter.settings.partners import MaloIdent, Partin
from adapter.settings.profiles import Analytic, Calendar, Profiles, Rounding, Tariff, Tlp
from adapter.settings.settlement import Settlement
from adapter.settings.switching import Switching
from adapter.settings.weather import Weather
from messages.text import _


class Settings(Section):
    preset: Preset
    operator: Operator
    market: Market
    switching: Switching
    changes: Changes
    lists: Lists
    calendar: Calendar
    profiles: Profiles
    rounding: Rounding
    tlp: Tlp
    weather: Weather
    tariff: Tariff
    analytic: Analytic
    balancing: Balancing
    schedule: Schedule
    mabis: Mabis
    balance: Balance
    datev: Datev
    settlement: Settlement
    partin: Partin
    malo_ident: MaloIdent
    database: Database
    transport: Transport
    forwarding: Forwarding
    broker: Broker
    mail: Mail
    service: Service
    web: Web
    retention: Retention

    @model_validator(mode="after")
    def _partners_get_whole_answers(self) -> Self:
        own = [f"operator.{key}" for key in ("name", "street", "postcode", "city") if not getattr(self.operator, key)]
        own += [] if self.operator.vat_id or self.partin.tax_number else ["operator.vat_id"]
        if self.partin.send and (lacking := [*own, *self.partin.lacking]):
            raise ValueError(_("{key} needs {lacking}", key="partin.send", lacking=lacking))
        if self.malo_ident.enabled and not self.operator.tso_mp_id:
            raise ValueError(_("{key} needs {lacking}", key="malo_ident.enabled", lacking="operator.tso_mp_id"))
        return self

    @property
    def market_calendar(self) -> MarketCalendar:
        return MarketCalendar(self.market.extra_holidays)

    def last_gate(self, day: date) -> datetime:
        """Until when the TSO takes schedules for the day."""
        return self.schedule.last_gate(day, self.market_calendar)

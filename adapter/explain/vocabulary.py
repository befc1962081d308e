"""The calculation's terms in both languages."""

from collections.abc import Mapping

from adapter.calendar import DayType, Season
from adapter.profiles.rules.base import Kind, Method
from adapter.profiles.rules.temperatures import Source
from messages.text import Text, _

TERMS: Mapping[str, Text] = {
    Kind.SLP: _("standard profiles"),
    Kind.TLP: _("temperature-dependent profiles"),
    Kind.FEED_IN: _("feed-in profiles"),
    Method.SYNTHETIC: _("synthetic"),
    Method.ANALYTIC: _("analytic"),
    DayType.WORKDAY: _("working day"),
    DayType.SATURDAY: _("Saturday"),
    DayType.SUNDAY: _("Sunday"),
    Season.WINTER: _("winter"),
    Season.TRANSITION: _("transition"),
    Season.SUMMER: _("summer"),
    Source.MEASURED: _("measured"),
    Source.SUBSTITUTE: _("substitute"),
    Source.FORECAST: _("forecast"),
    Source.CALENDAR_MEAN: _("mean of earlier years"),
}

# The fields of a point that bear on its balanced power, with their units.
FIELDS: Mapping[str, tuple[Text, str]] = {
    "supplier": (_("Supplier"), ""),
    "bilanzkreis": (_("Bilanzkreis"), ""),
    "profile": (_("Profile"), ""),
    "heating_profile": (_("Heating profile"), ""),
    "annual_kwh": (_("Forecast"), "kWh/a"),
    "specific_work": (_("Specific work"), "kWh/K"),
    "net_power_kw": (_("Net power"), "kW"),
    "station": (_("Weather station"), ""),
    "state": (_("State"), ""),
    "postcode": (_("Postcode"), ""),
}

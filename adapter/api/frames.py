"""What a home knows, as frames. Quantities and amounts are floats, and a day is its midnight in Europe/Berlin."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from operator import attrgetter
from typing import Any, get_type_hints

import pandas as pd

from adapter.api import arguments
from adapter.api.arguments import AsOf, Day
from adapter.api.columns import DAYS, FLOAT, TEXT, frame
from adapter.calendar import DAY
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.use_cases import catalogue, heating_days, stations
from adapter.register import BEGINNING, FOREVER, PointData
from adapter.settlement.store import readings
from adapter.settlement.use_cases import calculate
from adapter.wording import some
from messages.text import _

_POINTS_PER_QUERY = 5000
_POINT_FIELDS = {
    name: {str | None: TEXT, Decimal | None: FLOAT, bool: "bool"}.get(kind, "object")
    for name, kind in get_type_hints(PointData).items()
}
POINT_COLUMNS = {"malo": TEXT, **_POINT_FIELDS, "valid_from": DAYS, "valid_to": DAYS}
TEMPERATURE_COLUMNS = {"date": DAYS, "mean": FLOAT, "equivalent": FLOAT, "tmz": FLOAT, "source": TEXT}
READING_COLUMNS = {
    "malo": TEXT,
    "first": DAYS,
    "last": DAYS,
    "kwh": FLOAT,
    "nt_kwh": FLOAT,
    "status": TEXT,
    "source": TEXT,
}
LINE_COLUMNS = {
    "supplier": TEXT,
    "malo": TEXT,
    "first": DAYS,
    "last": DAYS,
    "group": TEXT,
    "tariff": TEXT,
    "balanced_kwh": FLOAT,
    "measured_kwh": FLOAT,
    "settled_kwh": "int64",
    "ct_per_kwh": FLOAT,
    "net_eur": FLOAT,
}


def points_frame(home: Home, on: Day, *, as_of: AsOf = None) -> pd.DataFrame:
    """Every point that is in the grid on a day, supplied or not, indexed by `malo`.

    The columns are the fields of `PointData`, and `valid_from` and `valid_to`: the first and last day on which
    these data hold, or NaT where there is none.
    """
    day, values = min(arguments.day("on", on), FOREVER - DAY), attrgetter(*_POINT_FIELDS)
    with arguments.reading(home, as_of) as snapshot:
        rows = (
            (malo, *values(data), None if start == BEGINNING else start, None if end == FOREVER else end - DAY)
            for malo, (start, end, data) in snapshot.register.between(day, day + DAY)
        )
        return frame(rows, POINT_COLUMNS).set_index("malo")


def temperatures_frame(
    home: Home, first: Day, last: Day, *, station: str | None = None, profile: str | None = None, as_of: AsOf = None
) -> pd.DataFrame:
    """A station's daily `mean` [°C], `equivalent` temperature [°C] and `tmz` [K], indexed by day.

    `source` says where each mean comes from: "measured", "substitute", "forecast" or "calendar-mean". What cannot
    be computed is NaN. Station and parameters are those of the settings in `[tlp]`, or those of `profile`.
    """
    start, end = arguments.period(first, last)
    station = None if station is None else arguments.identifier("station", station)
    with arguments.reading(home, as_of) as snapshot:
        if profile is not None:
            known = catalogue(snapshot)
            profile = (known.find(arguments.text("profile", profile)) or known.profile(profile)).name
        days = heating_days(snapshot, station, start, end, profile)
        if not any(day.means[0] for day in days):
            text = _("The station has no temperature from {first} to {last}. Known stations: {known}")
            raise Refused(text.format(first=start, last=end - DAY, known=stations(snapshot) or None))
    rows = (
        (day.day, mean and mean.celsius, day.equivalent, day.tmz, mean and mean.source.value)
        for day, mean in ((day, day.means[0]) for day in days)
    )
    return frame(rows, TEMPERATURE_COLUMNS).set_index("date")


def readings_frame(home: Home, malos: str | Iterable[str], *, as_of: AsOf = None) -> pd.DataFrame:
    """The measured energy that counts at one point or at several, with a row for each period.

    The columns are `malo`, the `first` and `last` day, `kwh`, its part `nt_kwh`, `status` ("true", "substitute" or
    "provisional") and `source` ("energy", "register" or "curve"). A point without readings has no row.
    """
    given = malos if pd.api.types.is_list_like(malos) else [malos]
    wanted = sorted({arguments.identifier("malos", malo) for malo in given})
    with arguments.reading(home, as_of) as snapshot:
        return frame(_readings(snapshot, wanted), READING_COLUMNS)


def settlement_frame(home: Home, first: Day, last: Day, *, prices: str | None = None) -> pd.DataFrame:
    """A preview of Mehr-/Mindermengen with the columns of `settle --lines`. It issues and sends nothing.

    A positive `net_eur` is paid by the operator. It is NaN on a line without a price, so add it up with
    `skipna=False`. Days without a reading have no line. `prices` names another price series than that of
    `settlement.prices`. Raises `Refused` if some point's balanced energy cannot be computed.
    """
    start, end = arguments.period(first, last)
    prices = None if prices is None else arguments.text("prices", prices)
    with arguments.reading(home) as snapshot:
        settlement = calculate(snapshot, start, end, prices=prices)
    if settlement.unbalanced:
        problems = (_("{name}: {reason}", name=some(malos), reason=why) for why, malos in settlement.unbalanced.items())
        raise Refused(_("Some of it cannot be settled yet:"), problems)
    return frame(map(attrgetter(*LINE_COLUMNS), settlement.each_line()), LINE_COLUMNS)


def _readings(snapshot: Snapshot, malos: list[str]) -> Iterator[tuple[Any, ...]]:
    for first in range(0, len(malos), _POINTS_PER_QUERY):
        found = readings.periods(snapshot.connection, snapshot.revision, malos[first : first + _POINTS_PER_QUERY])
        for malo in sorted(found):
            for one in sorted(found[malo]):
                nt_kwh = None if one.nt_wh is None else one.nt_wh / 1000
                yield malo, one.start, one.end - DAY, one.wh / 1000, nt_kwh, one.quality.name.lower(), one.form.value

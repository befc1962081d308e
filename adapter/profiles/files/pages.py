"""Profiles and switching times as worksheets for publication, in layouts that our imports read back.

The readers are German suppliers, so the sheets are in German.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import numpy as np

from adapter.calendar import BERLIN, DAY, SLOTS, DayType, Grid, Season
from adapter.profiles.files import profile_notes as label
from adapter.profiles.files.day_names import DAY_TYPE_NAMES, MONTH_NAMES, SEASON_NAMES
from adapter.profiles.rules.base import Floats, ProfileKind, periods
from adapter.profiles.rules.definitions import Profile, TableVersion
from adapter.profiles.rules.family import CurveFamily, FamilyUnit
from adapter.profiles.rules.formula import Formula
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window, clock
from adapter.profiles.rules.tables import Period, TypicalDays
from adapter.profiles.rules.tlp import TlpParameters
from adapter.register import BEGINNING
from adapter.tables.writer import Page, Value

_WATTS = (f"{label.UNIT}: W", "Mittlere Leistung je Viertelstunde für 1.000 kWh im Jahr")
_FAMILY_UNITS = {
    FamilyUnit.K_PER_H: "Leistung in kW = Wert × spezifische Arbeit in kWh/K",
    FamilyUnit.KW_AT_300: "Leistung in kW bei einer spezifischen Arbeit von 300 kWh/K",
    FamilyUnit.KWH_AT_300: "Energie je Viertelstunde in kWh bei einer spezifischen Arbeit von 300 kWh/K",
    FamilyUnit.KW_PER_1000_KWH: "Leistung in kW für 1.000 kWh bereinigte Jahresarbeit",
}
_TIMES = [f"{clock(slot)}-{clock(slot + 1)}" for slot in range(SLOTS)]


def table_page(version: TableVersion, tlp: TlpParameters) -> Page:
    profile, table = version.profile, version.table
    title, lines = _title(profile.name, version.valid_from), _about(profile, version.valid_from)
    if isinstance(table, TypicalDays):
        days = [(period, day_type) for period in table.periods for day_type in DayType]
        lines += [*_WATTS, f"Die Dynamisierung ist {'' if table.dynamised else 'nicht '}anzuwenden."]
        header = ["Uhrzeit", *(f"{_period_name(period)} {DAY_TYPE_NAMES[day_type]}" for period, day_type in days)]
        return _page(title, lines, header, _rows(_TIMES, [table.column(*day) for day in days]))
    if isinstance(table, CurveFamily):
        lines += [
            f"{label.UNIT}: {table.unit}",
            _FAMILY_UNITS[table.unit],
            f"Bezugstemperatur: {tlp.reference} °C",
            f"Begrenzungskonstante: {tlp.limit}",
            f"Gewichte der Tage d, d-1 usw.: {' / '.join(map(str, tlp.weights))}",
            *([f"Wetterstation: {tlp.station}"] if tlp.station else []),
        ]
        header = ["Uhrzeit", *(f"{degree} °C" for degree in table.degrees)]
        return _page(title, lines, header, _rows(_TIMES, list(table.values)))
    return year_page(title, lines, table.year, {profile.name: table.watts})


def year_page(title: str, lines: Sequence[str], year: int, watts: Mapping[str, Floats]) -> Page:
    starts = [start.astimezone(BERLIN).isoformat(timespec="minutes") for start in Grid.year(year).starts()]
    return _page(title, [*lines, *_WATTS], ["Beginn", *watts], _rows(starts, list(watts.values())))


def factors_page(profile: str, valid_from: date, factors: Floats) -> Page:
    lines = [f"{label.NAME}: {profile}", *_since(valid_from), "Tag 1 ist der 1. Januar."]
    return _page(_title(profile, valid_from), lines, ["Tag", "Faktor"], _rows(range(1, len(factors) + 1), [factors]))


def formula_page(formula: Formula) -> Page:
    lines = [f"{label.NAME}: {formula.name}", _direction(formula.kind), *formula.notes]
    return _page(formula.name, lines, formula.header, (list(row) for row in formula.coefficients))


def _direction(kind: ProfileKind) -> str:
    return f"{label.DIRECTION}: {label.FEED_IN if kind.feeds_in else label.LOAD}"


def _about(profile: Profile, valid_from: date) -> list[str]:
    group = profile.customer_group
    return [
        f"{label.NAME}: {profile.name}",
        f"{label.CODE}: {profile.code}",
        _direction(profile.kind),
        *([f"{label.GROUP}: {label.GROUP_NAMES[group]}"] if group else []),
        *_since(valid_from),
    ]


def _since(valid_from: date) -> list[str]:
    return [] if valid_from == BEGINNING else [f"{label.VALID_FROM}: {valid_from:%d.%m.%Y}"]


def _title(name: str, valid_from: date) -> str:
    return name if valid_from == BEGINNING else f"{name} ab {valid_from:%d.%m.%Y}"


def _period_name(period: Period) -> str:
    return SEASON_NAMES[period] if isinstance(period, Season) else MONTH_NAMES[period]


def _rows(labels: Sequence[Value], columns: Sequence[Floats]) -> Iterator[list[Value]]:
    for first, values in zip(labels, np.transpose(columns).tolist(), strict=True):
        yield [first, *values]


def _page(title: str, lines: Sequence[str], header: Sequence[str], rows: Iterator[list[Value]]) -> Page:
    """The rows are kept, as each page is written twice."""
    return Page(title, header, list(rows), [*([line] for line in lines), []])


def describe(times: SwitchingTimes) -> list[tuple[str, str]]:
    """Pairs of days and their NT windows."""
    lines = []
    for rule in times.rules:
        days = ", ".join(filter(None, (_day_types(rule), _periods(rule))))
        lines.append((days or "täglich", _windows(rule.windows)))
    by_windows: dict[tuple[Window, ...], list[date]] = {}
    for day, windows in sorted(times.listed.items()):
        by_windows.setdefault(windows, []).append(day)
    runs = sorted((start, end, windows) for windows, days in by_windows.items() for start, end in periods(days))
    for start, end, windows in runs:
        until = "" if start + DAY == end else f" bis {end - DAY:%d.%m.%Y}"
        lines.append((f"{start:%d.%m.%Y}{until}", _windows(windows)))
    return lines


def switching_page(versions: Sequence[SwitchingTimes]) -> Page:
    header = ["Code", "PLZ", "Gültig ab", "Tage", "Saison", "Datum", "NT"]
    return Page("Umschaltzeiten", header, [row for times in versions for row in _switching_rows(times)])


def _switching_rows(times: SwitchingTimes) -> Iterator[list[Value]]:
    place = "einzeln" if times.by_point else " ".join(sorted(times.postcodes)) or "alle"
    area: list[Value] = [times.code, place, f"{times.valid_from:%d.%m.%Y}"]
    for rule in times.rules:
        yield [*area, _day_types(rule), _periods(rule), None, _windows(rule.windows)]
    for day, windows in sorted(times.listed.items()):
        yield [*area, None, None, day, _windows(windows)]


def _day_types(rule: NtRule) -> str:
    if len(rule.day_types) == len(DayType):
        return ""
    names = DAY_TYPE_NAMES | {DayType.SUNDAY: "Sonn- und Feiertag"}
    return ", ".join(names[day_type] for day_type in DayType if day_type in rule.day_types)


def _periods(rule: NtRule) -> str:
    seasons = [SEASON_NAMES[one] for one in Season if one in rule.seasons and len(rule.seasons) < len(Season)]
    months = [MONTH_NAMES[month] for month in sorted(rule.months) if len(rule.months) < len(MONTH_NAMES)]
    return ", ".join([*seasons, *months])


def _windows(windows: Sequence[Window]) -> str:
    return ", ".join(map(str, windows)) or "keine"

"""Switching times for publication: as German text, and as a table that our import reads back."""

from collections.abc import Iterator, Sequence
from datetime import date

from adapter.calendar import DAY, DayType, Season
from adapter.profiles.files.day_names import DAY_TYPE_NAMES, MONTH_NAMES, SEASON_NAMES
from adapter.profiles.rules.base import periods
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.tables.writer import Page, Value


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
    return Page("Umschaltzeiten", header, [row for times in versions for row in _rows(times)])


def _rows(times: SwitchingTimes) -> Iterator[list[Value]]:
    area: list[Value] = [times.code, " ".join(sorted(times.postcodes)) or "alle", f"{times.valid_from:%d.%m.%Y}"]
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

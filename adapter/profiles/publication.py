"""What the operator publishes (BK6-10-101, no. 1) and gives to suppliers: profiles, day factors, switching times."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from sqlalchemy import select

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.profiles.files import website
from adapter.profiles.files.pages import factors_page, formula_page, switching_page, table_page, year_page
from adapter.profiles.rules import standard
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.definitions import TableVersion
from adapter.profiles.rules.switching_times import SwitchingTimes
from adapter.profiles.rules.tables import NOMINAL_KWH, TypicalDays
from adapter.profiles.sums import Curves
from adapter.profiles.use_cases import catalogue
from adapter.register import BEGINNING, PointData
from adapter.store.register import TIMES_PLACE, known_at, overlapping, supply
from adapter.tables import Page, write_xls, write_xlsx

_LEAP_YEAR = 2028
_SCALING = {
    standard.Scaling.YEAR_SUM: "Jedes Profil wird so skaliert, dass das Kalenderjahr die Jahresprognose ergibt.",
    standard.Scaling.NOMINAL: "Jedes Profil wird mit der Jahresprognose geteilt durch 1.000 kWh skaliert.",
}


@dataclass(slots=True)
class Publication:
    """The files are made only when asked for: a year series takes seconds to write."""

    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    contents: dict[str, tuple[str, Sequence[str]]] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)

    def add_workbook(self, stem: str, holds: str, pages: Sequence[Page]) -> None:
        if pages:
            self.add(stem, holds, xlsx=partial(write_xlsx, pages), xls=partial(write_xls, pages))

    def add(self, stem: str, holds: str, **makers: Callable[[], bytes]) -> None:
        self.contents[stem] = (holds, list(makers))
        self.files |= {f"{stem}.{kind}": make for kind, make in makers.items()}


def publication(snapshot: Snapshot, year: int) -> Publication:
    """All that holds on some day of the year."""
    known, grid, made = catalogue(snapshot), Grid.year(year), Publication()
    made.left_out = [lack for name, one in known.profiles.items() if not one.step and (lack := known.lacks(name))]
    versions = [version for name in known.names() if known.has_table(name) for version in _versions(known, name, grid)]
    pages: dict[ProfileKind, list[Page]] = {kind: [] for kind in ProfileKind}
    for formula in filter(None, map(known.formula, known.names())):
        pages[ProfileKind.FEED_IN if formula.kind.feeds_in else formula.kind].append(formula_page(formula))
    for version in versions:
        pages[version.profile.kind].append(table_page(version, known.rules.tlp_for(version.profile.name)))
    for kind, stem, holds in (
        (ProfileKind.SLP, "Lastprofile", "Standardlastprofile"),
        (ProfileKind.TLP, "Kurvenscharen", "Temperaturabhängige Lastprofile"),
        (ProfileKind.FEED_IN, "Einspeiseprofile", "Einspeiseprofile"),
    ):
        made.add_workbook(f"{stem}_{year}", f"{holds}: {', '.join(page.title for page in pages[kind])}", pages[kind])
    factors = [page for name in known.names() for page in _factor_pages(known, name, grid)]
    made.add_workbook(f"Tagesfaktoren_{year}", f"Tagesfaktoren: {', '.join(page.title for page in factors)}", factors)
    for area, page in _variant_pages(snapshot, known, grid):
        holds = f"HT/NT-Profile für {area}: {', '.join(map(str, page.header[1:]))}"
        made.add_workbook(f"HTNT-Profile_{year}_{area}", holds, [page])

    operator = snapshot.settings.operator.name or snapshot.settings.operator.mp_id
    times, title = _switching_times(known, grid), f"Umschaltzeiten {year}, {operator}"
    made.add(
        f"Umschaltzeiten_{year}",
        "Umschaltzeiten zwischen Hoch- und Niedertarif",
        html=partial(website.switching_html, title, times),
        txt=partial(website.switching_text, title, times),
        xlsx=partial(write_xlsx, [switching_page(times)]),
    )
    remarks = [_SCALING[known.rules.scaling], _holidays(known)]
    made.files["index.html"] = partial(website.index_html, f"Profile {year}, {operator}", made.contents, remarks)
    return made


def write_publication(made: Publication, folder: Path) -> None:
    """Each file is replaced in one step, so a web server never serves half of one. Other files stay."""
    made.files["index.html"] = made.files.pop("index.html")  # last, so that it never links to a missing file
    contents = {name: make() for name, make in made.files.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        draft = folder / f".{name}.part"
        draft.write_bytes(content)
        draft.replace(folder / name)


def profile_pack(snapshot: Snapshot, year: int) -> list[tuple[str, bytes]]:
    """The publication for a supplier: each part once, as XLSX or text."""
    files = publication(snapshot, year).files
    return [(name, make()) for name, make in files.items() if name.endswith((".xlsx", ".txt"))]


def _days_of_change(known: Catalogue, grid: Grid) -> list[date]:
    return [grid.start, *(day for day in known.change_days if grid.start < day < grid.end)]


def _versions(known: Catalogue, name: str, grid: Grid) -> list[TableVersion]:
    holding = (known.version(name, day) for day in _days_of_change(known, grid))
    return list({version.valid_from: version for version in holding}.values())


def _factor_pages(known: Catalogue, name: str, grid: Grid) -> list[Page]:
    if not known.profile(name).is_rolled_out:
        return []
    pages = {}
    for day in _days_of_change(known, grid):
        table = known.version(name, day).table
        if own := known.own_factors(name, day):
            pages[own.valid_from] = own.factors.factors
        elif isinstance(table, TypicalDays) and table.dynamised:
            pages[BEGINNING] = standard.dynamisation(_LEAP_YEAR)
    return [factors_page(name, start, factors) for start, factors in pages.items()]


def _variant_pages(snapshot: Snapshot, known: Catalogue, grid: Grid) -> Iterator[tuple[str, Page]]:
    """The HT/NT variants that points have, rolled out for each area: they depend on its times and holidays."""
    variants = [name for name, profile in known.profiles.items() if profile.step]
    query = select(supply.c.profile, supply.c.state, TIMES_PLACE).distinct()
    query = query.where(known_at(snapshot.revision), overlapping(grid.start, grid.end), supply.c.profile.in_(variants))
    areas: dict[tuple[str, str | None], dict[str, str | None]] = {}
    for name, state, postcode in snapshot.connection.execute(query):
        codes = dict.fromkeys(known.switching_times_at(postcode, day).code for day in _days_of_change(known, grid))
        areas.setdefault(("-".join(codes), known.rules.state_of(state)), {})[name] = postcode
    curves = Curves(snapshot, grid.start, grid.end, synthetic=True)
    for (code, state), postcodes in sorted(areas.items()):
        points = {
            name: PointData(profile=name, annual_kwh=Decimal(NOMINAL_KWH), state=state, postcode=postcode)
            for name, postcode in sorted(postcodes.items())
        }
        watts = {name: (curves.point_kw(point) * 1000).round(6) for name, point in points.items()}
        lines = [f"HT/NT-Profile für die Umschaltzeiten {code}, mit den Feiertagen von {state}"]
        yield f"{code}_{state}", year_page(code, lines, grid.start.year, watts)


def _switching_times(known: Catalogue, grid: Grid) -> list[SwitchingTimes]:
    holding = (times for day in _days_of_change(known, grid) for times in known.switching_times(day))
    distinct = {(times.valid_from, times.code): times for times in holding}
    return [distinct[version] for version in sorted(distinct)]


def _holidays(known: Catalogue) -> str:
    rules = known.rules
    state = "des Bundeslands der Marktlokation" if rules.holidays_by_point else f"des Bundeslands {rules.seat}"
    extra, ignored = (
        ", ".join(".".join(reversed(day.split("-"))) if day[0].isdecimal() else day for day in days)
        for days in (rules.extra_holidays, rules.ignored_holidays)
    )
    state += f" ohne {ignored}" if ignored else ""
    return f"Als Sonntag zählen die Feiertage {state}{f', in {rules.seat} außerdem {extra}' if extra else ''}."

"""The one invented operator on which everything is measured. The same size always gives the same data.

It has lived through 2026, its clock stands at NOW, and MONTH is the next to be scheduled.
"""

import random
from bisect import bisect
from contextlib import contextmanager, nullcontext, suppress
from datetime import date, timedelta
from itertools import accumulate, count, islice, pairwise

from sqlalchemy import ColumnElement, delete, insert, literal, select, update

from adapter.bootstrap import open_home
from adapter.calendar import DAY, Grid, midnight, month_start, months
from adapter.engine import jobs
from adapter.engine.importing import Upload
from adapter.engine.relay import relay
from adapter.engine.sweep import sweep
from adapter.imports import run_import
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.rules.base import Method, ProfileKind
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.profiles.sums import partial_sums
from adapter.register import Partner, Role
from adapter.reporting.use_cases import send_schedules, send_series
from adapter.settlement.rules.measured import Form, Measured, Quality
from adapter.settlement.store import readings
from adapter.store.bulk import note_growth
from adapter.store.register import STILL_KNOWN, supply
from adapter.store.search_index import search_backlog
from adapter.store.weight_steps import weight_step
from messages.identifiers import InvalidIdentifier, eic_from, malo_from, mp_id_from
from tests.profiles.sums.support import load_family, load_temperatures
from tests.support.operator import Operator, when
from tests.support.registrations import NOW

YEAR = date(2026, 1, 1), date(2027, 1, 1)
ANALYTIC_MONTH = date(2026, 10, 1), date(2026, 11, 1)
MABIS_MONTH = date(2026, 12, 1)  # the incumbent's December is reported by MaBiS series
MONTH = date(2027, 3, 1), date(2027, 4, 1)

_SUPPLIERS = 300
_GROUPS_WITH_PLANTS = 20
_PERCENT = {"H0": 66, "H25": 4, "G0": 8, "G1": 2, "G4": 2, "L0": 2, "B0": 1, "H0+3": 4, "H0+6": 3, "NS0": 6, "SEP": 2}
_POSTCODES = [str(86_700 + number) for number in range(200)]
_BATCH = 20_000
_ROWS_PER_FILE = 1_000_000  # an import takes files of up to 300 MB
_NEW_FORECASTS = date(2026, 4, 1)
_ACTIVATED_AT = when("2027-01-04 08:00")  # the MaBiS series can follow two working days later


def malo(number):
    return malo_from(str(5_000_000_000 + number))


def _holders():
    """Supplier and Bilanzkreis, the largest first. The 200 largest suppliers have two Bilanzkreise."""
    found = 0
    for stem in count():
        with suppress(InvalidIdentifier):  # one stem in 37 has no check character
            yield mp_id_from(f"9901{found % _SUPPLIERS:08}"), eic_from(f"11XGROUP{stem:07}")
            found += 1


_, INCUMBENT_BK = next(_holders())
LARGE_CUSTOMER = malo(0)  # with the incumbent throughout


class Market:
    """The incumbent holds half of the points. Among the others, the n-th largest has 1/n of the largest's."""

    def __init__(self, site, dice):
        self.holders = list(islice(_holders(), site.groups))
        others = [1 / rank for rank in range(1, site.groups)]
        self._bounds = list(accumulate([sum(others), *others]))
        self._dice = dice

    def holder(self, profile):
        """Only the largest Bilanzkreise take plants."""
        among = min(_GROUPS_WITH_PLANTS, len(self.holders)) if profile == "SEP" else len(self.holders)
        return self.holders[bisect(self._bounds, self._dice.random() * self._bounds[among - 1])]


class Generated(Operator):
    """The home that `write_files` has made, opened again."""

    def __init__(self, site):
        self.folder, self.home = site.home, open_home(site.home, when(NOW))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.home.close()


def write_files(site):
    """A home with all but the points, and those as a German spreadsheet would save them, in no order."""
    dice = random.Random(1)
    market = Market(site, dice)
    _create_home(site, market)
    header = "Marktlokation;Lieferant;Bilanzkreis;Profil;Jahresverbrauch;spez. Arbeit;Nettoleistung;Gültig ab"
    header += ";Messlokation;Name;Straße;Hausnummer;PLZ;Ort"
    starts = [f"{date(2015, 1, 1) + timedelta(days):%d.%m.%Y}" for days in range(3650)]
    names = [name for name, percent in _PERCENT.items() for _ in range(percent)]
    numbers = list(range(site.points))
    dice.shuffle(numbers)
    drawn = zip(numbers, *(dice.choices(values, k=site.points) for values in (names, _POSTCODES, starts)), strict=True)
    for path in point_files(site):
        with path.open("w", encoding="cp1252", newline="\r\n") as file:
            file.write(f"{header}\n")
            for number, profile, postcode, start in islice(drawn, _ROWS_PER_FILE):
                if number < site.groups:
                    profile = "H0"
                supplier, bilanzkreis = market.holders[number] if number < site.groups else market.holder(profile)
                point = f"{malo(number)};{supplier};{bilanzkreis};{profile};{_quantities(profile, dice)};{start}"
                customer = f"Müller {number};Mühlenweg {number % 5000};{number % 90 + 1};{postcode};Talgrund"
                file.write(f"{point};DE000111{postcode}{number:020};{customer}\n")


def point_files(site):
    return [site.folder / f"points-{first}.csv" for first in range(0, site.points, _ROWS_PER_FILE)]


def _quantities(profile, dice):
    """Forecast, specific work and net power."""
    if profile == "NS0":
        return f";{dice.randrange(1, 6)},{dice.randrange(100):02};"
    return f"{dice.randrange(800, 9000)};;{dice.randrange(3, 12) if profile == 'SEP' else ''}"


def _create_home(site, market):
    by_mabis = (("mabis", MABIS_MONTH), ("schedule", month_start(MABIS_MONTH, 1)))
    keys = {
        "database.url": site.database_url,
        "balancing.report": "schedule",
        "balancing.exceptions": [{"bilanzkreis": INCUMBENT_BK, "report": r, "valid_from": day} for r, day in by_mabis],
        "schedule.days_ahead": 90,
        "schedule.answer_minutes": 0,
        "settlement.automatic": False,
        "tlp.station": "10857",
        "market.watch_receipts": True,
    }
    operator = Operator(site.home, "gpke", "2025-12-01 08:00", keys)
    load_family(operator)
    load_temperatures(operator, date(2025, 9, 1), MONTH[1], "6")
    with operator.write() as work:
        for supplier in dict(market.holders):
            work.partners.save(Partner(supplier, "Strom AG", Role.LF, street="Weg", postcode="86899", city="Talgrund"))
        night = (NtRule((Window.parse("21:00-05:00"),)),)
        profiles.save_switching_times(work, SwitchingTimes("ZT2", YEAR[0], night, frozenset(_POSTCODES[:60])))
        profiles.save_method(work, "G0", Method.ANALYTIC, ANALYTIC_MONTH[0])
        profiles.save_method(work, "G0", Method.SYNTHETIC, ANALYTIC_MONTH[1])  # or invoices wait for more series
    operator.home.close()


def play_year(site):
    """Each month 1 in 120 points switches, on any day, and the month's first schedule goes out. In spring
    all forecasts change.

    So the settlement finds twelve earlier states of the register behind what was sent.
    """
    dice = random.Random(2)
    market = Market(site, dice)
    with Generated(site) as operator:
        for start, end in months(YEAR[0], MONTH[1]):
            with operator.at(min(midnight(start - 7 * DAY), _ACTIVATED_AT)).write() as work:
                if start == _NEW_FORECASTS:
                    with _indexed_afterwards(work.connection) if site.points > _ROWS_PER_FILE else nullcontext():
                        _change_forecasts(work, start)
                switching = map(malo, dice.sample(range(site.groups, site.points), site.points // 120))
                timelines = work.register.timelines(list(switching))
                for point, timeline in timelines.items():
                    supplier, bilanzkreis = market.holder(timeline.slices[0].data.profile)
                    day = start + dice.randrange((end - start).days) * DAY
                    timelines[point] = timeline.change(day, supplier=supplier, bilanzkreis=bilanzkreis)
                work.register.save_many(timelines, quietly=True)
            if start < YEAR[1]:
                with operator.write() as work:  # a transaction of its own, so that it finds the weights added up
                    send_schedules(work, start, start + DAY)
        with operator.write() as work:
            send_series(work, MABIS_MONTH)
        with operator.at(NOW).write() as work:
            _measure_grid(work)
            if not site.is_searched:
                work.connection.execute(delete(search_backlog))
            work.key_values.set(jobs.SWEPT_UNTIL, work.now)  # or the first sweep would make up a year of jobs
        sweep(operator.home)  # a tick would also build the search's index
        relay(operator.home)


@contextmanager
def _indexed_afterwards(connection):
    """Saves the largest grid's set-up a quarter of an hour."""
    for index in supply.indexes:
        index.drop(connection)
    yield
    for index in supply.indexes:
        index.create(connection)


def _change_forecasts(work, day):
    """The rows that the register would write, but made by the database, in a fraction of the time."""
    c, revision = supply.c, work.new_revision()
    changing = (c.known_to == STILL_KNOWN) & (c.valid_from < day) & (c.valid_to > day) & c.annual_wh.is_not(None)
    work.connection.execute(update(supply).where(changing).values(known_to=revision))
    kept = {column.name: column for column in list(c)[1:]} | {"known_from": revision, "known_to": STILL_KNOWN}
    for piece in ({"valid_to": day}, {"valid_from": day, "annual_wh": c.annual_wh + (c.id % 100 + 1) * 1000}):
        values = kept | piece
        rows = select(*(v if isinstance(v, ColumnElement) else literal(v) for v in values.values()))
        work.connection.execute(insert(supply).from_select(list(values), rows.where(c.known_to == revision)))
    for bilanzkreis in list(work.connection.scalars(select(weight_step.c.bilanzkreis).distinct())):
        work.touch(day, bilanzkreis=bilanzkreis)
    note_growth(work.connection, supply)


def _measure_grid(work):
    """The grid took a little more than the synthetic profiles say."""
    sums, grid = partial_sums(work, *ANALYTIC_MONTH), Grid(*ANALYTIC_MONTH)
    load_kw = sums.total_kw(part for part in sums.parts if part.kind is not ProfileKind.FEED_IN)
    for role, share in ((SeriesRole.FEED_IN, 1.55), (SeriesRole.LOSSES, 0.04), (SeriesRole.METERED_LOAD, 0.5)):
        profiles.save_series(work, "grid", role, QuarterHourSeries(midnight(grid.start), share * load_kw))


def read_meters(site):
    """A fifth of the points are read in autumn, so that their readings straddle the year's edges."""
    dice = random.Random(3)

    def measured(number):
        edges = YEAR if number % 5 else (date(2025, 10, 12), date(2026, 10, 12), date(2027, 1, 8))
        daily_wh = dice.randrange(2000, 25_000)
        return [Measured(a, b, daily_wh * (b - a).days, None, Quality.TRUE, Form.ENERGY) for a, b in pairwise(edges)]

    with Generated(site) as operator:
        with operator.write() as work:
            revision = work.new_revision()
            for first in range(0, site.points, _BATCH):
                numbers = range(first, min(first + _BATCH, site.points))
                readings.replace_periods(work.connection, revision, {malo(n): measured(n) for n in numbers})
        prices = Upload("prices.csv", b"from,to,ct_per_kwh\n2026-01-01,2026-12-31,8.4321\n")
        run_import(operator.home, "prices", [prices])

"""A previous system that shares no code with the product: its own calendar, arithmetic, EDIFACT and XML.

It rolls out every point by itself, from BDEW's tables of 1999 as demandlib ships them.
"""

import csv
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

NB, BIKO, OWN_BK, TSO = "9900000000011", "9900000000053", "11XTALGRUNDNETZB", "10XDE-RWENET---W"
AUENSTROM, BERGLICHT = "9900000000029", "9900000000037"
AUEN_BK, BERG_BK = "11XAUENSTROM---9", "11XBERGLICHT---8"
BERLIN, QUARTER, DAY = ZoneInfo("Europe/Berlin"), timedelta(minutes=15), timedelta(days=1)
NATIONWIDE = {(1, 1), (4, 3), (4, 6), (5, 1), (5, 14), (5, 25), (10, 3), (12, 25), (12, 26)}  # in 2026
BAVARIA = NATIONWIDE | {(1, 6), (6, 4), (11, 1)}


def malo(number):
    digits = [int(digit) for digit in str(5_000_000_000 + number)]
    return "".join(map(str, digits)) + str(-(sum(digits[::2]) + 2 * sum(digits[1::2])) % 10)


@dataclass(frozen=True)
class Point:
    malo: str
    supplier: str = BERGLICHT
    bilanzkreis: str = BERG_BK
    profile: str = "H0"
    annual_kwh: int = 3500
    start: date = date(2026, 1, 1)


def points_csv(points):
    rows = (f"{p.malo},{p.supplier},{p.bilanzkreis},{p.profile},{p.annual_kwh},{p.start}\n" for p in points)
    return "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from\n" + "".join(rows)


@cache
def _tables():
    """kW for 1,000 kWh a year, by profile, season and weekday."""
    path = Path(find_spec("demandlib").submodule_search_locations[0], "bdew/bdew_data/selp_series.csv")
    tables = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        for profile in ("h0", "g0", "g1", "l0"):
            tables[profile.upper(), row["period"], int(row["weekday"])].append(float(row[profile]))
    return tables


def _utc(day):
    return datetime.combine(day, time(), BERLIN).astimezone(UTC)


def next_month(month):
    return (month + 31 * DAY).replace(day=1)


@cache
def quarter_hours(start, end):
    return [_utc(start) + n * QUARTER for n in range((_utc(end) - _utc(start)) // QUARTER)]


@cache
def _table_kw(profile, start, end, holidays, dynamised):
    values = []
    for instant in quarter_hours(start, end):
        local = instant.astimezone(BERLIN)
        day, n = (local.month, local.day), local.timetuple().tm_yday
        season = "summer" if (5, 15) <= day <= (9, 14) else "transition" if (3, 21) <= day <= (10, 31) else "winter"
        is_sunday = local.weekday() == 6 or day in holidays
        weekday = 7 if is_sunday else 6 if local.weekday() == 5 or day in ((12, 24), (12, 31)) else 1
        factor = (-392 * n**4 + 320_000 * n**3 - 70_200_000 * n**2 + 2_100_000_000 * n + 1_240_050_000_000) // 10**8
        kw = _tables()[profile, season, weekday][local.hour * 4 + local.minute // 15]
        values.append(kw * factor / 10_000 if profile == "H0" and dynamised else kw)
    return np.array(values)


def _half_up(values):
    return np.floor(values + 0.5 + 1e-9).astype(int)


def _stamp(moment):
    return f"{moment if isinstance(moment, datetime) else _utc(moment):%Y%m%d%H%M}?+00:303"


def zaehlpunkt(bilanzkreis, supplier=None):
    return f"DE00011186899{bilanzkreis[3:7]}{supplier or '':0>16}"


@dataclass
class OldSystem:
    folder: Path
    points: list[Point]
    nominal: bool = False
    holidays: set = field(default_factory=lambda: BAVARIA)
    whole_kw_by_supplier: bool = False
    dynamised: bool = True
    files: int = 0

    def change(self, number, **values):
        self.points = [replace(point, **values) if point.malo == malo(number) else point for point in self.points]

    def kw(self, point, start, end):
        rules = frozenset(self.holidays), self.dynamised
        year = 1000 if self.nominal else _table_kw(point.profile, date(2026, 1, 1), date(2027, 1, 1), *rules).sum() / 4
        kw = _table_kw(point.profile, start, end, *rules) * point.annual_kwh / year
        kw[: len(quarter_hours(start, min(point.start, end)))] = 0
        return kw

    def kwh(self, point, start, end):
        return self.kw(point, start, end).sum() / 4

    def sums_kw(self, start, end):
        """By Bilanzkreis and supplier; None stands for the whole Bilanzkreis."""
        sums = defaultdict(float)
        for point in self.points:
            sums[point.bilanzkreis, point.supplier] += self.kw(point, start, end)
        for (bilanzkreis, supplier), kw in list(sums.items()):
            sums[bilanzkreis, supplier] = _half_up(kw) if self.whole_kw_by_supplier else kw
            sums[bilanzkreis, None] += sums[bilanzkreis, supplier]
        return sums

    def activate(self, month=date(2026, 1, 1)):
        for bilanzkreis, supplier in {(p.bilanzkreis, who) for p in self.points for who in (None, p.supplier)}:
            self.activation(zaehlpunkt(bilanzkreis, supplier), bilanzkreis, supplier, month)

    def activation(self, name, bilanzkreis, supplier, month, series_type="SLS"):
        body = f"IDE+24+A{self.files}'DTM+158:{_stamp(month)}'LOC+Z15+{name}'RFF+Z13:55062'SEQ+Z22'CCI+++ZB4'"
        body += f"CAV+{'ZA1' if supplier else 'Z97'}'CCI+Z19++{bilanzkreis}'CCI+15++Z21'CAV+{series_type}'"
        self.write("UTILMD:D:11A:UN:S2.1", supplier or BIKO, _utc(month), "Z07", "", body)

    def deactivation(self, name, end):
        body = f"IDE+24+D{self.files}'DTM+159:{_stamp(end)}'LOC+Z15+{name}'RFF+Z13:55063'"
        self.write("UTILMD:D:11A:UN:S2.1", BIKO, _utc(end), "Z07", "", body)

    def report(self, month, *, version=0, lists=True):
        """The month's sum series and clearing lists."""
        end = next_month(month)
        made = _utc(end) + (12 + version) * DAY
        for (bilanzkreis, supplier), kw in self.sums_kw(month, end).items():
            self.series(zaehlpunkt(bilanzkreis, supplier), supplier, month, made, _half_up(kw * 250))
            if supplier and lists:
                self._clearing_list(bilanzkreis, supplier, month, made)

    def series(self, name, supplier, month, made, energy_wh):
        body = f"UNS+D'NAD+DP'LOC+172+{name}'DTM+492:{month:%Y%m}:610'DTM+293:{made:%Y%m%d%H%M%S}?+00:304'"
        body += "LIN+1'PIA+5+1-1?:1.29.0:SRW'"
        bounds = _bounds(month)
        body += "".join(f"QTY+79:{wh / 1000:.3f}'{times}" for wh, times in zip(energy_wh, bounds, strict=False))
        return self.write("MSCONS:D:04B:UN:2.4c", supplier or BIKO, made, "BK", "RFF+Z13:13003'", body)

    def _clearing_list(self, bilanzkreis, supplier, month, made):
        body = f"IDE+Z01+L{self.files}'LOC+Z15+{zaehlpunkt(bilanzkreis, supplier)}'RFF+Z13:55065'SEQ+Z22'"
        body += f"RFF+AUU:{made:%Y%m%d%H%M%S}?+00'"
        for p in self.points:
            if (p.bilanzkreis, p.supplier) == (bilanzkreis, supplier) and p.start < next_month(month):
                body += f"IDE+24+P{p.malo}'DTM+158:{_stamp(p.start)}'LOC+Z16+{p.malo}'SEQ+Z01'"
                body += f"QTY+31:{p.annual_kwh}:KWH'CCI+Z19++{bilanzkreis}'CCI+15++Z21'CAV+SLS'"
                body += f"SEQ+Z21'CCI+Z02++E01'CAV+{p.profile}'"
        self.write("UTILMD:D:11A:UN:S2.1", supplier, made, "Z05", f"DTM+157:{month:%Y%m}:610'", body)

    def quantity(self, point, start, end, kwh, *, days_later=40):
        body = f"UNS+D'NAD+DP'LOC+172+{point.malo}'LIN+1'PIA+5+1-1?:1.98.0:Z02'QTY+79:{kwh}'"
        body += f"DTM+163:{_stamp(start)}'DTM+164:{_stamp(end)}'"
        made = _utc(end) + days_later * DAY
        self.write("MSCONS:D:04B:UN:2.4c", point.supplier, made, "Z23", "RFF+Z13:13014'", body)

    def invoice(self, point, start, end, cancels=None):
        """Returns its number."""
        head = f"DTM+155:{_stamp(start)}'DTM+156:{_stamp(end)}'IMD++MMM'"
        head += f"RFF+Z13:31004'RFF+OI:{cancels}'" if cancels else "RFF+Z13:31005'"
        self.write("INVOIC:D:06A:UN:2.8e", point.supplier, _utc(end) + 45 * DAY, "380", head, f"LOC+172+{point.malo}'")
        return f"OLD{self.files}"

    def balancing_data(self, point):
        body = f"IDE+24+B{self.files}'STS+7++ZX3+ZW4'LOC+Z16+{point.malo}'RFF+Z13:55126'"
        body += f"RFF+Z49::1'DTM+Z25:{_stamp(point.start)}'SEQ+Z01+1'QTY+31:{point.annual_kwh}:KWH'"
        body += f"CCI+Z19++{point.bilanzkreis}'CCI+15++Z21'CAV+SLS'CCI+6++ZA8'CCI+++ZA6'CAV+E02'"
        body += f"SEQ+Z21+1'CCI+Z02++E01'CAV+{point.profile}'"
        self.write("UTILMD:D:11A:UN:S2.2", point.supplier, _utc(point.start), "E03", "", body)

    def schedule(self, day, version=1):
        interval = f"{_utc(day):%Y-%m-%dT%H:%MZ}/{_utc(day + DAY):%Y-%m-%dT%H:%MZ}"

        def tags(**values):
            return "".join(f'<{name} v="{value}"/>' for name, value in values.items())

        xml = '<?xml version="1.0"?><ScheduleMessage DtdVersion="2" DtdRelease="3">'
        xml += tags(MessageIdentification=f"OLD{day}", MessageVersion=version, SenderIdentification=OWN_BK)
        xml += tags(ReceiverIdentification=TSO, MessageDateTime="2026-01-01T08:00:00Z", ScheduleTimeInterval=interval)
        for (bilanzkreis, supplier), kw in self.sums_kw(day, day + DAY).items():
            if supplier is None:
                xml += "<ScheduleTimeSeries>"
                xml += tags(SendersTimeSeriesIdentification=bilanzkreis, SendersTimeSeriesVersion=version)
                xml += tags(BusinessType="A02", InParty=OWN_BK, OutParty=bilanzkreis, MeasurementUnit="MAW")
                xml += "<Period>" + tags(TimeInterval=interval, Resolution="PT15M")
                for position, value in enumerate(_half_up(kw), 1):
                    xml += f"<Interval>{tags(Pos=position, Qty=f'{value / 1000:.3f}')}</Interval>"
                xml += "</Period></ScheduleTimeSeries>"
        self._save(f"schedules/{day}_{version}.xml", xml + "</ScheduleMessage>")

    def write(self, kind, recipient, made, code, head, body, sender=NB):
        self.files += 1
        message = f"UNH+1+{kind}'BGM+{code}+OLD{self.files}'DTM+137:{_stamp(made)}'{head}"
        message += f"NAD+MS+{sender}::293'NAD+MR+{recipient}::293'{body}"
        segments = message.count("'") + 1
        text = f"UNA:+.? 'UNB+UNOC:3+{sender}:500+{recipient}:500+{made:%y%m%d:%H%M}+R{self.files}'{message}"
        return self._save(f"{made:%Y-%m}/{kind[:6]}_{self.files}.txt", f"{text}UNT+{segments}+1'UNZ+1+R{self.files}'")

    def _save(self, name, text):
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="latin-1")
        return path


@cache
def _bounds(month):
    return [f"DTM+163:{_stamp(t)}'DTM+164:{_stamp(t + QUARTER)}'" for t in quarter_hours(month, next_month(month))]

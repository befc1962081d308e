"""A supplier, a meter operator, a TSO and a BKV, each with books that it keeps from our messages alone.

Nothing here comes from the product, not even the reading of EDIFACT. A party keeps each fact by day.
"""

import re
from collections import Counter, defaultdict
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import ClassVar
from zoneinfo import ZoneInfo

DAYS = [date(2027, 1, 1) + timedelta(days) for days in range(90)]
NEVER = date.max


def day_of(dtm):
    instant = datetime.strptime(dtm.split(":")[1][:12], "%Y%m%d%H%M").replace(tzinfo=UTC)
    return instant.astimezone(ZoneInfo("Europe/Berlin")).date()


def find(text, expression):
    found = re.search(expression, text)
    return found and found[1]


def time_slices(vorgang):
    """Each slice's days, and the text of its groups, or None if it has no data."""
    groups = re.split(r"'(?=SEQ\+|NAD\+|LOC\+)", vorgang)
    for kind, number, start, end in re.findall(r"RFF\+(Z49|Z53)::(\d+)'(DTM\+Z25[^']*)'(DTM\+Z26[^']*)?", vorgang):
        mark = rf"^SEQ\+\w+\+{number}('|$)|RFF\+Z46:{number}('|$)|^LOC[^']*:::{number}('|$)"
        own = "'".join(group for group in groups if re.search(mark, group))
        days = [day for day in DAYS if day_of(start) <= day < (day_of(end) if end else NEVER)]
        yield days, own + "'" if kind == "Z49" else None


PLACES = {
    "supplier": r"CAV\+Z89:(\d+)",
    "bilanzkreis": r"CCI\+Z19\+\+([^']+)",
    "profile": r"CCI\+Z02\+\+E01'CAV\+([^']+)",
    "annual_kwh": r"QTY\+31:(\d+)",
    "tso_aggregates": r"CCI\+6\+\+(ZA9)",
    "smart_meter": r"CAV\+(Z52)",
    "msb": r"CAV\+Z91:(\d+)",
    "melo": r"LOC\+Z17\+(\w+)",
    "street": r"NAD\+DP\+\+\+\+([^:+]+)",
}


class Party:
    """`TAKES` names the facts of each use case. `ASSIGNS` is the one whose slices say which days are the party's."""

    TAKES: ClassVar = {}
    ASSIGNS = ""

    def __init__(self, mp_id):
        self.mp_id, self.facts, self.days = mp_id, defaultdict(dict), set()

    def read(self, interchange):
        text = interchange.decode("latin-1")
        if f"NAD+MR+{self.mp_id}" in text:
            for vorgang in text.split("IDE+24+")[1:] or [text]:
                self.take(find(vorgang, r"RFF\+Z13:(\d+)"), vorgang)

    def take(self, use_case, vorgang):
        for days, groups in time_slices(vorgang) if use_case in self.TAKES else ():
            if use_case == self.ASSIGNS:
                self.days = self.days | set(days) if groups else self.days - set(days)
            if groups:
                self.note(days, groups, self.TAKES[use_case])

    def note(self, days, text, names):
        for day in days:
            self.facts[day] |= {name: find(text, PLACES[name]) for name in names}

    def books(self):
        return {day: self.facts[day] for day in sorted(self.days)}


class Supplier(Party):
    ASSIGNS = "55126"
    TAKES: ClassVar = {
        "55126": ("bilanzkreis", "profile", "annual_kwh", "tso_aggregates"),
        "55616": ("msb", "smart_meter", "street"),
        "55175": ("melo",),
    }

    def __init__(self, mp_id, street):
        """The customer has told it the street, and no smart meter is the rule."""
        super().__init__(mp_id)
        for day in DAYS:
            self.facts[day] = {"street": street, "smart_meter": None}

    def take(self, use_case, vorgang):
        if use_case in ("55002", "55602"):
            start = day_of(find(vorgang, r"(DTM\+92[^']*)"))
            self.note([day for day in DAYS if day >= start], vorgang, ("msb", "melo"))
        super().take(use_case, vorgang)


class MeterOperator(Party):
    ASSIGNS = "55628"
    TAKES: ClassVar = {"55628": ("profile", "annual_kwh", "smart_meter"), "55173": ("melo",)}
    last_day = None  # as 55611 says

    def take(self, use_case, vorgang):
        if use_case == "55611":
            self.last_day = day_of(find(vorgang, r"(DTM\+93[^']*)")) - timedelta(1)
        super().take(use_case, vorgang)


class Tso(Party):
    ASSIGNS = "55613"
    TAKES: ClassVar = {"55613": ("supplier", "bilanzkreis"), "55688": ("msb",)}

    def take(self, use_case, vorgang):
        for days, groups in time_slices(vorgang) if use_case == "55613" else ():
            if groups and not any("msb" in self.facts[day] for day in days):
                self.note(days, vorgang.partition("SEQ+Z98")[2], ("msb",))
        super().take(use_case, vorgang)


class Bkv(Party):
    """It is told of no point, but gets its Bilanzkreis's sum series, which the BIKO passes on."""

    def __init__(self, biko, bilanzkreis):
        super().__init__(biko)
        self.bilanzkreis, self.zaehlpunkte, self.kwh = bilanzkreis, set(), {}

    def take(self, use_case, vorgang):
        if use_case == "55062" and find(vorgang, PLACES["bilanzkreis"]) == self.bilanzkreis:
            self.zaehlpunkte.add(find(vorgang, r"LOC\+Z15\+(\w+)"))
        if use_case == "13003":
            for series in vorgang.split("LOC+172+")[1:]:
                if series[:33] in self.zaehlpunkte:
                    sums = Counter()
                    for value, start in re.findall(r"QTY\+\w+:([\d.]+)[^']*'(DTM\+163[^']*)", series):
                        sums[day_of(start)] += Decimal(value)
                    self.kwh |= sums

    def books(self):
        return {day: kwh for day, kwh in self.kwh.items() if kwh}

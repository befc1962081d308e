"""A TSO, a BIKO and suppliers who keep their own books, from our files alone. They use none of the product's code."""

import re
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
DAY = timedelta(days=1)
DAYS_AHEAD = 3


class NumberUsedTwice(AssertionError):
    pass


class Numbers:
    """A number may come again only with the same bytes."""

    def __init__(self):
        self._seen = {}

    def is_new(self, number, content):
        if number not in self._seen:
            self._seen[number] = content
            return True
        if self._seen[number] != content:
            raise NumberUsedTwice(number)
        return False


def next_working_day(day):
    """The simulated weeks have no holiday."""
    return day + DAY * {4: 3, 5: 2}.get(day.weekday(), 1)


def last_gate(day):
    return datetime.combine(next_working_day(day), time(16), BERLIN)


class Tso:
    EIC = "10XDE-RWENET---W"

    def __init__(self):
        self.books = {}  # by day: kW by Bilanzkreis, for each quarter-hour
        self.highest = {}  # by day: the highest version seen, taken or not
        self._numbers = Numbers()

    def take(self, content, now):
        """Returns the acknowledgements."""
        root = ElementTree.fromstring(content)
        if _value(root, "ReceiverIdentification") != self.EIC:
            return []
        name, version = _value(root, "MessageIdentification"), int(_value(root, "MessageVersion"))
        if not self._numbers.is_new((name, version), content):
            return []
        day = date.fromisoformat(name[:8])
        if version <= self.highest.get(day, 0):
            codes = ["A02", "A51"]
        elif day > now.date() + DAYS_AHEAD * DAY or now >= last_gate(day):
            codes = ["A02", "A57"]
        else:
            codes = ["A01"]
            self.books[day] = {
                _value(series, "OutParty"): [Decimal(one.get("v")) * 1000 for one in series.iter("Qty")]
                for series in root.iter("ScheduleTimeSeries")
                if _value(series, "BusinessType") == "A02"
            }
        self.highest[day] = max(version, self.highest.get(day, 0))
        reasons = "".join(f'<Reason><ReasonCode v="{code}"/></Reason>' for code in codes)
        return [
            f"""<AcknowledgementMessage DtdVersion="2" DtdRelease="3"><MessageIdentification v="ACK-{day}-{version}"/>
            <MessageDateTime v="{now.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"/>
            <SenderIdentification v="{self.EIC}" codingScheme="A01"/><SenderRole v="A04"/>
            <ReceiverIdentification v="{_value(root, "SenderIdentification")}" codingScheme="A01"/>
            <ReceiverRole v="A08"/><ReceivingMessageIdentification v="{name}"/>
            <ReceivingMessageVersion v="{version}"/>{reasons}</AcknowledgementMessage>""".encode()
        ]


def _value(element, tag):
    return element.find(tag).get("v")


class _EdifactPartner:
    def __init__(self):
        self._numbers = Numbers()

    def take(self, content, now):
        text = content.decode("latin-1")
        if self._numbers.is_new(("interchange", _find(r"'UNZ\+\d+\+([^']+)", text)), content):
            for message in text.split("'UNH+")[1:]:
                for unit in message.split("'IDE+24+")[1:] or [message]:
                    if kind := _find(r"'RFF\+Z13:(\d+)", unit):
                        number = _find(r"'BGM\+[^+]*\+([^+']+)", unit) or unit.partition("'")[0]
                        self._numbers.is_new(("document", number), unit)
                        self._book(kind, number, unit, now)
        return []


class Biko(_EdifactPartner):
    def __init__(self):
        super().__init__()
        self.books = {}  # by month, Bilanzkreis and series type: kWh for each quarter-hour
        self.usable_from = {}  # by Bilanzkreis and series type: two working days after the activation
        self._active, self._versions = {}, {}

    def _book(self, kind, _number, unit, now):
        if kind == "55062":
            series = _find(r"'CCI\+Z19\+\+([^']+)", unit), _find(r"'CAV\+(SLS|TLS)", unit)
            assert self._active.setdefault(_find(r"'LOC\+Z15\+(\w+)", unit), series) == series
            self.usable_from[series] = next_working_day(next_working_day(now.date()))
        elif kind == "13003":
            month = date.fromisoformat(_find(r"'DTM\+492:(\d{6})", unit) + "01")
            key = month, *self._active[_find(r"'LOC\+172\+(\w+)", unit)]
            version = _find(r"'DTM\+293:(\d{14})", unit)
            self._numbers.is_new((key, version), unit)
            if version > self._versions.get(key, "") and month < now.date().replace(day=1):
                self._versions[key] = version
                self.books[key] = [Decimal(kwh) for kwh in re.findall(r"'QTY\+79:([\d.]+)", unit)]


class Supplier(_EdifactPartner):
    """Stays silent when asked to release a point, which counts as consent."""

    def __init__(self, points):
        super().__init__()
        self.changes = {malo: {date.min: True} for malo in points}  # from which day it supplies, or no longer does
        self.invoices = {}  # those that stand: gross EUR by number
        self.last_invoice = ""

    def supplies(self, malo, day):
        changes = self.changes.get(malo, {})
        return changes.get(max((start for start in changes if start <= day), default=None), False)

    def _book(self, kind, number, unit, _now):
        if kind in ("55002", "55037"):
            instant = datetime.strptime(_find(r"'DTM\+9[23]:(\d{12})", unit), "%Y%m%d%H%M").replace(tzinfo=UTC)
            changes = self.changes.setdefault(_find(r"'LOC\+Z16\+(\d+)", unit), {})
            changes[instant.astimezone(BERLIN).date()] = kind == "55002"
        elif kind in ("31004", "31005"):
            self.last_invoice = max(number, self.last_invoice)
            if kind == "31005":
                self.invoices[number] = abs(Decimal(_find(r"'MOA\+77:([-\d.]+)", unit)))
            else:
                self.invoices.pop(_find(r"'RFF\+OI:([^']+)", unit), None)


def _find(pattern, text):
    found = re.search(pattern, text)
    return found and found[1]

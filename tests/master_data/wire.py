"""Partners' master data messages, spelt out by hand, and a plain reading of ours."""

from datetime import UTC
from itertools import count

from messages.edifact.versions import format_version_at
from tests.master_data.support import MUELLER
from tests.support.operator import NB, when

MELO = f"DE00011186899{MUELLER:0>20}"
NEW_MELO = "DE0001118689900000000000000000777"
NEW_MSB = "9900000000095"
ADDRESS = {"street": "Am Bach", "house_number": "7", "postcode": "86899", "city": "Talgrund"}
METER = {"meter_number": "1EMH0012345678", "meter_type": "MME", "registers": "1-1:1.8.0"}

_numbers = count(1)


def midnight(day):
    return when(day).astimezone(UTC).strftime("%Y%m%d%H%M?+00:303")


def _interchange(sender, at, message_type, segments):
    number, utc = f"P{next(_numbers)}", at.astimezone(UTC)
    head = {"sent": f"DTM+137:{utc:%Y%m%d%H%M}?+00:303", "parties": f"NAD+MS+{sender}::293'NAD+MR+{NB}::293"}
    body = f"UNH+1+{':'.join(format_version_at(at).identifier(message_type))}'" + segments.format(number=number, **head)
    body += f"UNT+{body.count(chr(39)) + 1}+1'"
    return f"UNA:+.? 'UNB+UNOC:3+{sender}:500+{NB}:500+{utc:%y%m%d:%H%M}+{number}'{body}UNZ+1+{number}'".encode(
        "latin-1"
    )


def utilmd(operator, sender, segments, document="E03"):
    text = f"BGM+{document}+{{number}}'{{sent}}'{{parties}}'IDE+24+V{{number}}'{segments}"
    return _interchange(sender, operator.home.given_now, "UTILMD", text)


def data_request(operator, sender, location=MUELLER):
    text = f"BGM+Z14+{{number}}'{{sent}}'RFF+Z13:17132'{{parties}}'NAD+DP'LOC+172+{location}'UNS+S'"
    return _interchange(sender, operator.home.given_now, "ORDERS", text)


def basis_order(operator, sender, day, basis):
    text = f"BGM+Z30+{{number}}'{{sent}}'DTM+203:{midnight(day)}'RFF+Z13:17120'{{parties}}'NAD+DP'LOC+172+{MUELLER}'"
    return _interchange(sender, operator.home.given_now, "ORDERS", f"{text}LIN+1'CCI+++Z77'CAV+{basis}'UNS+S'")


def new_meter(operator, sender, day, *, smart, melo=MELO):
    """55643: a modern meter from that day, with or without a gateway."""
    home = "Müller:::::Z01+Am Bach::7+Talgrund++86899+DE'RFF+Z46:1'"
    gateway, reading = ("RFF+Z14:EEMH0000000001'", "") if smart else ("", "CCI+++E12'CAV+MMR'")
    return utilmd(
        operator,
        sender,
        f"STS+7++ZX7'LOC+Z17+{melo}'RFF+Z13:55643'RFF+Z49::1'DTM+Z25:{midnight(day)}'SEQ+Z18+1'CCI+++E04'CAV+E06'"
        f"SEQ+Z03+1'{gateway}CCI+++E13'CAV+MME:::Z04'CAV+Z30:::1EMH0099999999'CAV+ETZ'CAV+ERZ'CAV+Z58:::Z07'"
        f"CCI+++Z28'CAV+BKE'{reading}"
        "SEQ+Z20+1'RFF+MG:1EMH0099999999'PIA+5+1-1?:1.8.0:SRW'CCI+++ZE4'CAV+ZD9'CCI+11++Z33'CAV+:::6:1'"
        f"NAD+Z07+++Müller:::::Z01'RFF+Z46:1'NAD+Z08+++{home}"
        f"NAD+Z03++++Am Bach::7+Talgrund++86899+DE'RFF+Z46:1'NAD+Z05+++{home}",
    )


def reading(operator, sender, day):
    """13017: the meter at the start of that day."""
    values = f"QTY+220:{1000 + when(day).toordinal() % 1000}'DTM+9:{day.replace('-', '')}:102'DTM+7:{midnight(day)}'"
    meter = f"LOC+172+{MELO}'RFF+MG:1EMH0012345678'LIN+1'PIA+5+1-1?:1.8.0:SRW'"
    text = f"BGM+7+{{number}}+9'{{sent}}'RFF+Z13:13017'{{parties}}'UNS+D'NAD+DP'{meter}{values}"
    return _interchange(sender, operator.home.given_now, "MSCONS", text).replace(b"'UNH", b"++VL'UNH")


def slices(unit, *places):
    """(first day, the values at these places) for each time slice; only the day for one without data."""
    found = []
    for head in unit.segments.before("SEQ").groups("RFF+Z49|Z53"):
        number, start = head[0].get(1, 3), str(head.require_day("DTM+Z25"))
        groups = unit.segments.groups(f"SEQ++{number}", until=["NAD"])
        groups += [group for group in unit.segments.groups("NAD") if group.find(f"RFF+Z46:{number}")]
        groups += unit.segments.groups(f"LOC++:::{number}", until=["RFF"])
        values = [next(filter(None, (group.text(place) for group in groups)), "") for place in places]
        found.append((start, *values) if head[0].get(1) == "Z49" else (start,))
    return found


def told(operator):
    """What was sent since the last look, by recipient and use case. All of it must pass makotest."""
    found = {}
    for unit in operator.sent_units():
        found.setdefault((unit.interchange.recipient, unit.pruefidentifikator), []).append(unit)
    return {key: units[0] if len(units) == 1 else units for key, units in found.items()}

"""Partners' messages, put together as text so that they owe nothing to our own writers."""

from datetime import UTC, datetime
from itertools import count
from zoneinfo import ZoneInfo

OPERATOR, MSB = "9900000000011", "9900000000045"
_numbers = count(1)


def stamp(day):
    midnight = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo("Europe/Berlin"))
    return f"{midnight.astimezone(UTC):%Y%m%d%H%M}?+00:303"


def interchange(*messages, sender=MSB, application="EM", identifier="MSCONS:D:04B:UN:2.5", created="261201:0800"):
    reference = f"R{next(_numbers)}"
    segments = [f"UNB+UNOC:3+{sender}:500+{OPERATOR}:500+{created}+{reference}" + f"++{application}".rstrip("+")]
    for number, body in enumerate(messages, 1):
        segments += [f"UNH+{number}+{identifier}", *body, f"UNT+{len(body) + 2}+{number}"]
    segments.append(f"UNZ+{len(messages)}+{reference}")
    return "".join(["UNA:+.? '", *(f"{segment}'" for segment in segments)]).encode("latin-1")


def _head(pruefidentifikator, number, dated, sender, function="9", references=()):
    return [
        f"BGM+7+{number or f'D{next(_numbers)}'}+{function}",
        f"DTM+137:{stamp(dated)}",
        *references,
        f"RFF+Z13:{pruefidentifikator}",
        f"NAD+MS+{sender}::293",
        f"NAD+MR+{OPERATOR}::293",
        "UNS+D",
        "NAD+DP",
    ]


def energy_message(malo, start, end, kwh, *, number=None, dated=None, sender=MSB):
    return [
        *_head("13019", number, dated or end, sender),
        *(f"LOC+172+{malo}", "LIN+1", "PIA+5+1-1?:1.9.0:SRW", f"QTY+220:{kwh}"),
        *(f"DTM+163:{stamp(start)}", f"DTM+164:{stamp(end)}", "STS+10+Z36", "STS+10+Z37"),
    ]


def cancellation_message(cancelled_number, dated):
    return [*_head("13006", None, dated, MSB, "1", [f"RFF+ACW:{cancelled_number}"]), "LOC+172"]


def remittance(supplier, dated, invoice_number, claimed, transferred, refusal=None):
    body = [
        f"BGM+{239 if refusal else 481}+A{next(_numbers)}",
        f"DTM+137:{stamp(dated)}",
        f"RFF+Z13:{33002 if refusal else 33001}",
        *(f"NAD+MS+{supplier}::293", f"NAD+MR+{OPERATOR}::293", "CUX+2:EUR:11"),
        *(
            f"DOC+380+{invoice_number}",
            f"MOA+9:{claimed}",
            f"MOA+12:{transferred}",
            f"DTM+137:{stamp(dated)}",
        ),
        *([f"AJT+{refusal}+GS_002"] if refusal else []),
        *("UNS+S", f"MOA+12:{transferred}"),
    ]
    return interchange(body, sender=supplier, application="", identifier="REMADV:D:05A:UN:2.9e")

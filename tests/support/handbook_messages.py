"""A message of any use case, built from BDEW's table of it and amended until makotest has no more to say."""

import csv
import random
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import makotest

from messages.edifact import seg
from tests.support.environment import shared
from tests.support.makotest import makotest_findings
from tests.support.operator import AUENSTROM, NB

MALO, MELO = "51000000409", "DE0001118689900000000051000000409"
_DAYS = {"FV2604": "20260901", "FV2610": "20270201"}
_MIDNIGHTS = {"20260901": ("202608292200", "202608302200"), "20270201": ("202701292300", "202701302300")}
_BY_FORMAT_RULE = {"950": MALO, "951": MELO, "960": "E1688117482", "961": "C816417ST77"}
_BY_ELEMENT = {"3207": "DE", "3251": "86899", "3148": "post@lieferant.example", "3225": MALO}
# Tried in turn for a value without codes, when makotest objects to the one before.
_SPARE_VALUES = (
    *("1", "0", "1-1:1.8.0", "9991000002082", "11YTALGRUND----6", "20270101000000+00", "SRW", "1-01-1-001", "1-01-1"),
    *(
        MALO,
        MELO,
        makotest.resource_id_from_base("tr", "D000000001"),
        makotest.resource_id_from_base("paket", "P970507023"),
        "Z74",
        "9991000002082-01",
    ),
)
_FINDING = re.compile(r"-(0\d{4})(?:-[A-Z]{3})?(?:-(\d{4}))?-([A-Z0-9-]+)$")
_ATTEMPTS, _ROUNDS = 6, 50


def table(path):
    with shared(f"spec/{path}").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


@dataclass
class _Listed:
    tag: str
    number: str
    requirement: str
    parents: list
    places: dict = field(default_factory=dict)  # the rows of each position

    @property
    def qualifier(self):
        return next(iter(self.places.values()))[0]["code"]

    def code_of(self, element):
        codes = [row["code"] for rows in self.places.values() for row in rows if row["de"] == element]
        return "303" if "303" in codes else next(iter(codes), "")


def _listed(rows):
    segments, path, group = [], [], None
    for row in rows:
        if not row["segment"]:
            group = row
        elif not row["de"]:
            path = path[: row["group"].count("SG") - bool(group)]
            segments.append(_Listed(row["segment"], row["nr"], (group or row)["requirement"], path))
            path, group = [*path, row["nr"]] if group else path, None
        else:
            segments[-1].places.setdefault(row["pos"].split("-")[0], []).append(row)
    return [one for one in segments if one.tag not in ("UNB", "UNT", "UNZ")]


def _is_plain(requirement, word):
    return re.sub(r"\[([5-9]\d\d|2\d\d\d|UB\d|1P[\d.n]+)\]|[\s∧∨⊻()]", "", requirement) == word


def _instants(listed, day):
    stamp = day + "0700" if listed.qualifier == "137" else _MIDNIGHTS[day][listed.qualifier in ("164", "156", "93")]
    code = listed.code_of("2379")
    lengths = {"102": 8, "203": 12, "610": 6, "602": 4, "401": 4, "106": 4}
    if code == "501":
        return ["08001600"]
    if code in lengths:
        return [stamp[: lengths[code]]]
    return [stamp + "00" * (code == "304") + "+00", stamp[:4] + "12312300+00"]


def _candidates(listed, rows, day, number):
    """The values to try at one place, the likeliest first."""
    element = rows[0]["de"]
    if codes := [
        row["code"] for row in sorted(rows, key=lambda row: not _is_plain(row["requirement"], "X")) if row["code"]
    ]:
        return sorted(codes, key=lambda code: code not in ("293", "303"))
    if element == "2380":
        return _instants(listed, day)
    if element == "3039":
        return [NB if listed.qualifier == "MR" else AUENSTROM]
    if element in ("1004", "7402"):
        return [number]
    ruled = [_BY_FORMAT_RULE.get(rule) for rule in re.findall(r"\[(9\d\d)\]", rows[0]["requirement"])]
    return [*filter(None, (*ruled, _BY_ELEMENT.get(element))), *_SPARE_VALUES]


def _place(position):
    return [int(part) - 1 for part in (position + ".1").split(".")[:2]]


def _written(segments, wanted, tries, repeats, day, number):
    texts, sent = [], set()
    for listed in segments:
        if not (wanted.get(listed.number, _is_plain(listed.requirement, "Muss")) and sent.issuperset(listed.parents)):
            continue
        sent.add(listed.number)
        elements = [[""] * 8 for _ in range(12)]
        for position, rows in listed.places.items():
            key = (listed.number, rows[0]["de"])
            if wanted.get(key, any(row["requirement"].startswith(("X", "M")) for row in rows)):
                element, component = _place(position)
                values = _candidates(listed, rows, day, number)
                elements[element][component] = values[tries[key] % len(values)]
        texts.append(str(seg(listed.tag, *map(tuple, elements))))
        for code, de in repeats[listed.number].items():
            element, component = _place(next(place for place, rows in listed.places.items() if rows[0]["de"] == de))
            elements[element][component] = code
            texts.append(str(seg(listed.tag, *map(tuple, elements))))
    return [*texts, f"UNT+{len(texts) + 1}+1"]


def build(code, version):
    """The interchange, and what makotest still finds in it."""
    for attempt in range(_ATTEMPTS):
        content, findings = _amended(code, version, random.Random(attempt))
        if not findings:
            break
    return content, findings


def _amended(code, version, chance):
    rows, day = table(f"ahb/{version}/{code}.tsv"), _DAYS[version]
    application = next((row["code"] for row in rows if row["de"] == "0026"), "")
    unb = seg("UNB", ("UNOC", "3"), (AUENSTROM, "500"), (NB, "500"), (day[2:], "0700"), f"R{code}", "", application)
    segments, tries, repeats = _listed(rows), Counter(), defaultdict(dict)
    named = next(one for one in segments if one.code_of("1154") == code)
    wanted = dict.fromkeys((segments[0].number, *named.parents, named.number), True)
    for _ in range(_ROUNDS):
        texts = [str(unb), *_written(segments, wanted, tries, repeats, day, f"N{code}"), f"UNZ+1+R{code}", ""]
        content = "'".join(texts).encode("latin-1")
        findings = makotest_findings(content)
        faults = [(*match.groups(), one.message) for one in findings if (match := _FINDING.search(one.rule_id or ""))]
        if not faults:
            break
        # Segments may exclude each other, so each round amends only some of what is wrong.
        for number, element, fault, text in chance.sample(faults, chance.randint(1, len(faults))):
            key = (number, element) if element else number
            if fault in ("MISSING", "NOT-PERMITTED") or "admits no code" in text:
                wanted[key] = fault == "MISSING"
            elif fault == "PAKET-MIN" and element in ("2005", "3155"):  # each weekday, and both phone and e-mail
                repeats[number][re.search(r'carries "(\w+)"', text)[1]] = element
            else:
                tries[key] += 1
    return content, findings

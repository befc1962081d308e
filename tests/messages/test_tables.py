"""Holds our rules to BDEW's tables, which are opened in place."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

import pytest

from messages.edifact import FORMAT_VERSIONS
from messages.orders import BILANZKREIS_PRODUCT, FORECAST_PRODUCT
from messages.rules import receivable, use_cases
from messages.rules.conditions import ALWAYS
from messages.rules.formats import CODES, CONSUMER_PRODUCTS, PRODUCT_PROPERTIES, PRODUCTS_WITH_KWH, PRODUCTS_WITH_TEXT
from messages.rules.guide import Format, guide, has_guide, layouts
from messages.rules.handbook import use_case
from tests.support.environment import shared

VERSIONS = [version.name for version in FORMAT_VERSIONS]
# The tables split CONTRL into three uses, which our rules hold in one.
NAMES = sorted(set(use_cases()) - {"CONTRL"})
HINT = r"\[[5-8]\d\d\]"

# Where we knowingly differ: (Prüfidentifikator or None, tag, place).
WE_ALLOW_MORE = {("13006", "LOC", (2, 1))}  # the two readings of the handbook disagree
FIXED_VALUES = {("LIN", (1, 1)), ("GID", (1, 1)), ("QTY", (1, 2))}  # "the only value is 1" is a code to us
# One of their conditions always holds: they say which value or how many, not whether.
ALWAYS_NEEDED = {"DTM+Z25", "CCI+15"}
# The guide makes these elements optional as a whole, which the tables do not show.
IN_OPTIONAL_ELEMENT = {("PIA", (element, 3)) for element in (3, 4, 5)}


def table(path):
    with shared(f"spec/{path}").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


@dataclass
class Listed:
    """A segment as the tables list it."""

    tag: str
    number: str = ""
    requirement: str = ""
    codes: dict = field(default_factory=dict)  # by place
    always: set = field(default_factory=set)  # the places that must be filled whatever else is sent
    children: list = field(default_factory=list)


def places(position):
    ends = [tuple(map(int, (end + ".1").split(".")[:2])) for end in position.split("-")]
    return [(ends[0][0], component) for component in range(ends[0][1], ends[-1][1] + 1)]


def without_hints(requirement):
    return re.sub(r"[\s∧∨⊻()]", "", re.sub(HINT, "", requirement))


def listed_tree(name, version):
    path, group, segment = [Listed("UNH")], None, None
    for row in table(f"ahb/{version}/{name}.tsv"):
        depth = row["group"].count("SG")
        if not row["segment"]:
            group = row
        elif not row["de"]:
            segment = Listed(row["segment"], row["nr"], without_hints((group or row)["requirement"]))
            if segment.tag not in ("UNB", "UNH", "UNT", "UNZ"):
                path[depth - bool(group)].children.append(segment)
            if group:
                path[depth:] = [segment]
            group = None
        else:
            for place in places(row["pos"]):
                segment.codes.setdefault(place, set()).update(filter(None, [row["code"]]))
            if without_hints(row["requirement"]) in ("X", "M"):
                segment.always.add(places(row["pos"])[0])
    return path[0]


def differences(name, listed, rule, repeats):
    unmatched = list(rule.children)
    for theirs in listed.children:
        fits = [ours for ours in unmatched if ours.tag == theirs.tag and same_variant(ours, theirs)]
        if not fits:
            yield f"we lack {theirs.tag} {theirs.codes}"
            continue
        unmatched.remove(fits[0])
        yield from (f"{fits[0].label}: {text}" for text in segment_differences(name, theirs, fits[0], repeats))
        yield from differences(name, theirs, fits[0], repeats)
    yield from (f"the table lacks {ours.label}" for ours in unmatched)


def same_variant(ours, theirs):
    key = next((place for place, codes in theirs.codes.items() if codes), None)
    return key is None or (key in ours.fields and bool(theirs.codes[key] & set(ours.fields[key].codes)))


def segment_differences(name, theirs, ours, repeats):
    for place in theirs.codes.keys() | ours.fields.keys():
        if place not in theirs.codes or place not in ours.fields:
            if (name, ours.tag, place) not in WE_ALLOW_MORE:
                yield f"only one side has {place}"
        elif theirs.codes[place] != set(ours.fields[place].codes) and (ours.tag, place) not in FIXED_VALUES:
            yield f"the codes at {place} differ: {theirs.codes[place] ^ set(ours.fields[place].codes)}"
        elif (
            place in theirs.always and not ours.fields[place].required and (ours.tag, place) not in IN_OPTIONAL_ELEMENT
        ):
            yield f"{place} must be filled"
    we_always_require = ours.required is ALWAYS and not (ours.per_id and ours.per_id.least)
    if theirs.requirement == "Muss" and not we_always_require:
        yield "it is always required"
    # A condition on repeats, or on the answer's tree, does not make a segment optional.
    plain = re.sub(r"\[(2\d\d\d|249)\]", "", theirs.requirement)
    if we_always_require and plain != "Muss" and ours.label not in ALWAYS_NEEDED:
        yield f"it is not always required, but {theirs.requirement}"
    if ours.tag == "IDE":  # each Vorgang is checked alone
        return
    most = repeats[theirs.number]
    counted_by_condition = re.search(r"\[2\d\d\d\]", theirs.requirement)
    if most < 100 and (ours.most > most or (ours.most < most and not counted_by_condition)):
        yield f"it may come {most} times, not {ours.most}"
    if most >= 100 and ours.most < 100 and not counted_by_condition:
        yield f"it may come {most} times, not {ours.most}"


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("message_type", sorted({use_cases()[name][0] for name in NAMES}))
def test_segments_places_codes_and_repeats_are_those_of_the_handbook(message_type, version):
    structure = table(f"structure/{version}/{message_type}.tsv")
    repeats = {row["nr"]: int(row["max"]) for row in reversed(structure)}  # a group's row precedes its segment's
    found = [
        f"{name} {text}"
        for name in NAMES
        if use_cases()[name][0] == message_type
        for text in differences(name, listed_tree(name, version), use_case(name, version).root, repeats)
    ]
    assert found == []


def test_the_comparison_notices_a_difference():
    repeats = Counter({row["nr"]: int(row["max"]) for row in reversed(table("structure/FV2610/UTILMD.tsv"))})
    found = set(differences("55013", listed_tree("55013", "FV2610"), use_case("55013", "FV2604").root, repeats))
    assert "the table lacks CTA+IC" in found
    assert any(text.startswith("we lack CCI") for text in found)


@pytest.mark.parametrize("version", FORMAT_VERSIONS, ids=VERSIONS)
def test_releases_and_structures_are_those_of_the_guides(version):
    cases = use_cases() | receivable() | {"35004": ("REQOTE", "")}
    for message_type in version.releases:
        name = next(name for name, (kind, _) in cases.items() if kind == message_type)
        rows = table(f"ahb/{version.name}/{'CONTRL-ack' if name == 'CONTRL' else name}.tsv")
        identifier = tuple(row["code"] for row in rows if row["segment"] == "UNH" and row["pos"].startswith("2."))
        assert identifier == version.identifier(message_type)
        if not has_guide(message_type):
            continue
        slot = guide(message_type).start
        for row in table(f"structure/{version.name}/{message_type}.tsv"):
            if row["segment"] not in ("", "UNB", "UNH", "UNZ"):
                assert row["segment"] in slot.moves, (message_type, row["nr"])
                slot = slot.moves[row["segment"]][0]


def test_layouts_are_those_of_the_guides():
    ours = layouts()
    for row in table("segments.tsv"):
        format = ours[row["segment"]][int(row["element"]) - 1][int(row["component"] or 1) - 1]
        if (row["segment"], row["element"]) != ("BGM", "2"):  # most types narrow it, so we start narrow
            assert format == Format.parse(row["format"]), row


def test_code_lists_are_those_published():
    transformers = {"MBW", "MIW", "MPW", "MUW"}  # kinds of Wandler, which the extraction took for series types
    assert (
        set(CODES["series_types"].split()) == {row["code"] for row in table("codes/zeitreihentypen.tsv")} - transformers
    )
    assert {row["product"] for row in table("codes/products-55001.tsv")} == CONSUMER_PRODUCTS
    products = [*table("codes/products-55001.tsv"), *table("codes/products-17133.tsv")]
    pairs = {(product, code) for product, codes in PRODUCT_PROPERTIES.items() for code in codes}
    assert pairs == {(row["product"], row["property_code"]) for row in products if row["property_code"]}
    assert {row["product"] for row in products if row["value_detail"]} == PRODUCTS_WITH_KWH | PRODUCTS_WITH_TEXT
    clusters = {"zustimmung": "consent", "änderung der daten": "consent", "abweisung": "dismissal"}
    for tree, ours in CODES["answers"].items():
        rows = [row for row in table(f"ebd/{tree}.tsv") if row["code"]]
        assert set(" ".join(ours.values()).split()) == {row["code"] for row in rows}, tree
        for row in filter(lambda row: row["cluster"], rows):
            assert row["code"] in ours[clusters.get(row["cluster"].lower(), "refusal")], (tree, row["code"])


def test_an_order_names_its_products_by_the_codes_for_orders():
    codes = {row["name"]: row["product"] for row in table("codes/products-17133.tsv")}
    assert (codes["Bilanzkreis"], codes["Jahresverbrauchsprognose"]) == (BILANZKREIS_PRODUCT, FORECAST_PRODUCT)

"""The register's two time axes."""

import json
from dataclasses import FrozenInstanceError, fields
from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapter.register import FOREVER, PointData, Timeline
from adapter.store.revisions import Touch
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK, when

MALO = "51000000102"
FEBRUARY = date(2027, 2, 1)


def switch(operator):
    with operator.write() as work:
        timeline = work.register.timeline(MALO)
        work.register.save(MALO, timeline.change(FEBRUARY, supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK))


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 10), st.sampled_from(["a", "b", None]))))
def test_a_timeline_agrees_with_a_plain_table_of_days(edits):
    timeline, table = Timeline(), {}
    for first, length, supplier in edits:
        start, end = FEBRUARY + timedelta(first), FEBRUARY + timedelta(first + length)
        timeline = timeline.put(start, end, PointData(supplier)) if supplier else timeline.without(start, end)
        table |= dict.fromkeys(range(first, first + length), supplier)
    assert [timeline.supplier_on(FEBRUARY + timedelta(n)) for n in range(31)] == [table.get(n) for n in range(31)]
    for earlier, later in zip(timeline.slices, timeline.slices[1:], strict=False):
        assert earlier.end < later.start or (earlier.end == later.start and earlier.data != later.data)


_DAYS = st.lists(st.sampled_from(["a", "b", None]), min_size=8, max_size=8)


@given(_DAYS, _DAYS)
def test_differences_are_the_days_on_which_two_tables_disagree(ours, theirs):
    edges, timelines = [*(FEBRUARY + timedelta(n) for n in range(8)), FOREVER], [Timeline(), Timeline()]
    for side, suppliers in enumerate((ours, theirs)):
        for n, supplier in enumerate(suppliers):
            if supplier:
                timelines[side] = timelines[side].put(edges[n], edges[n + 1], PointData(supplier))
    found = [
        (n, one and one.supplier, other and other.supplier)
        for start, end, one, other in timelines[0].differences(timelines[1])
        for n in range(edges.index(start), edges.index(end))
    ]
    assert found == [(n, ours[n], theirs[n]) for n in range(8) if ours[n] != theirs[n]]


def test_changed_data_are_frozen_like_any_other():
    changed = PointData("a").with_values({"profile": "H0"})
    assert {changed} == {PointData("a", profile="H0")}
    with pytest.raises(FrozenInstanceError):
        changed.profile = "G0"


def test_many_points_are_replaced_in_one_revision(new_operator):
    operator, malos = new_operator(), [str(number) for number in range(10, 40)]
    first = {malo: Timeline().put(date(2026, 1, 1), FOREVER, PointData(city=malo)) for malo in malos}
    changed = {malo: first[malo].change(FEBRUARY, street="Lindenweg") for malo in malos[5:]}
    with operator.write() as work:
        work.register.save_many(first, quietly=True)
        work.register.save_many(changed, quietly=True)
        assert work.register.timelines([*malos, "unknown"]) == first | changed
        assert work.as_of(work.revision - 1).register.timelines(malos) == first


def test_every_field_comes_back_as_it_was_saved(new_operator):
    operator = new_operator()
    samples = {bool: True, Decimal | None: Decimal("1.585")}
    values = {field.name: samples.get(field.type, field.name) for field in fields(PointData)}
    values |= {"annual_kwh": Decimal(3500), "net_power_kw": Decimal("29.9"), "generating": False}
    operator.add_point(MALO, **values)
    assert operator.timeline(MALO).on(FEBRUARY) == PointData(**values)


def test_what_was_known_earlier_can_still_be_read(new_operator):
    operator = new_operator()
    operator.add_point(MALO)
    switch(operator.at("2027-01-11 09:15"))
    with operator.read(as_of=when("2027-01-11 09:14")) as before, operator.read() as after:
        assert before.register.timeline(MALO).supplier_on(FEBRUARY) == BERGLICHT
        assert after.register.timeline(MALO).supplier_on(FEBRUARY) == AUENSTROM
        assert after.as_of(before.revision).register.timeline(MALO) == before.register.timeline(MALO)
        assert set(after.revisions.touched_since(before.revision)) == {
            Touch(BERGLICHT_BK, FEBRUARY, FOREVER),
            Touch(AUENSTROM_BK, FEBRUARY, FOREVER),
        }


def test_saving_what_is_known_makes_no_revision(new_operator):
    operator = new_operator()
    operator.add_point(MALO)
    with operator.write() as work:
        revision = work.revision
        work.register.save(MALO, work.register.timeline(MALO))
        assert work.revision == revision


def test_an_earlier_view_has_the_settings_of_its_time(new_operator):
    operator = new_operator()
    settings = operator.folder / "operator.toml"
    settings.write_text(settings.read_text().replace('state = "BY"', 'state = "HH" '))
    operator.at("2027-01-05 08:00").add_point(MALO)
    with operator.read() as snapshot:
        assert snapshot.settings.operator.state == "HH"
        assert snapshot.as_of(when("2027-01-04 12:00")).settings.operator.state == "BY"


def test_a_switch_is_published_as_events(new_operator):
    operator = new_operator(keys={"broker.events": True, "broker.url": "amqp://127.0.0.1"})
    operator.add_point(MALO)
    switch(operator)
    events = [json.loads(content) for _, content in operator.sent()]
    assert [(e["type"], e["supplier"], e["from"], e["to"]) for e in events] == [
        ("supply.ended", BERGLICHT, "2027-02-01", None),
        ("supply.started", AUENSTROM, "2027-02-01", None),
    ]


def test_points_shows_inclusive_dates(new_operator):
    operator = new_operator()
    operator.add_point(MALO)
    switch(operator)
    (row,) = operator.cli("points", "--on", "31.01.2027", "--format", "csv").rows
    assert (row["supplier"], row["annual_kwh"], row["valid_to"]) == (BERGLICHT, "3500", "2027-01-31")
    (row,) = json.loads(operator.cli("points", "--on", "2027-02-01", "--format", "json").out)
    assert (row["supplier"], row["annual_kwh"], row["valid_to"]) == (AUENSTROM, 3500, None)

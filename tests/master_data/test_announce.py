"""Each supplier gets its own view of a point. The samples say what that looks like."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from adapter.master_data.use_cases import announce
from messages.utilmd.balancing_data import StandardProfile
from messages.utilmd.grid_fees import FeeArticle
from messages.utilmd.slices import TimeSlice
from tests.master_data.support import (
    AT_AUENSTROM,
    FEBRUARY,
    HEATING,
    METERED_PLANT,
    MUELLER,
    PLANT,
    SMALL_PLANT,
    add_storage_heating,
    sample,
    sent,
    switch_mueller,
    unnumbered,
)
from tests.support.operator import AUENSTROM, BERGLICHT, NB, TSO


def announced(operator, malo, suppliers=(AUENSTROM,), **more):
    with operator.write() as work:
        announce(work, malo, suppliers, **more)
    return [unnumbered(message) for _, message in sent(operator)]


def test_the_new_and_the_old_supplier_get_mirror_images(new_operator):
    operator = new_operator("gpke", "2027-01-11 14:30")
    switch_mueller(operator)
    assert announced(operator, MUELLER, [AUENSTROM, BERGLICHT]) == [
        unnumbered(sample("utilmd/55126-slp.edi")),
        unnumbered(sample("utilmd/55126-old-supplier.edi")),
    ]


def test_a_supplier_whose_start_was_voided_gets_one_empty_slice(new_operator):
    operator = new_operator("gpke", "2027-01-11 14:30")
    operator.add_point(MUELLER)
    [notice] = announced(operator, MUELLER)
    assert notice.slices == (TimeSlice(date(2027, 1, 12), None, None),)


def test_a_new_specific_work_is_the_sample_but_for_the_familys_code(new_operator):
    operator = new_operator("landsberg", "2027-01-15 08:00")
    add_storage_heating(operator)
    heating = {"profile": "NS0", "annual_kwh": None, "specific_work": Decimal("2.915"), "station": "10857"}
    operator.add_point(HEATING, **AT_AUENSTROM, **heating)
    assert (
        operator.cli("change", "point", HEATING, "--from", "2027-02-01", "--specific-work", "3,142", "--agreed").status
        == 0
    )

    [(_, notice)] = sent(operator)
    for ours, theirs in zip(notice.slices, sample("utilmd/55126-tlp.edi").slices, strict=True):
        one_code = replace(theirs.data.temperature_profile, family="NS0")
        assert ours == replace(theirs, data=replace(theirs.data, temperature_profile=one_code))


def test_a_metered_plant_has_no_profile(new_operator):
    operator = new_operator("gpke", "2027-01-20 09:45")
    operator.add_point(METERED_PLANT, FEBRUARY, **AT_AUENSTROM, profile=None, annual_kwh=None, generating=True)
    assert announced(operator, METERED_PLANT) == [unnumbered(sample("utilmd/55672-metered.edi"))]


def test_a_new_feed_in_forecast_is_the_sample_with_our_code(new_operator):
    operator = new_operator("gpke", "2027-01-21 08:00")
    operator.add_point(SMALL_PLANT, **AT_AUENSTROM, **PLANT)
    operator.cli("change", "point", SMALL_PLANT, "--from", "2027-02-01", "--annual-kwh", "90000", "--agreed")

    [(_, notice)] = sent(operator)
    story = sample("utilmd/55672.edi")
    assert notice.generating
    assert notice.slices == tuple(
        replace(s, data=replace(s.data, profile=StandardProfile("SEP"))) for s in story.slices
    )


def test_common_metering_states_both_profiles_by_their_short_codes(new_operator):
    operator = new_operator("analytic", "2027-01-11 14:30", {"tlp.station": "10857"})
    add_storage_heating(operator, "SHGem", "SHM")
    operator.add_point(HEATING, **AT_AUENSTROM, heating_profile="SHGem", specific_work=Decimal("2.5"))
    [notice] = announced(operator, HEATING)
    data = notice.slices[0].data
    assert (data.series_types, data.annual_kwh, data.specific_work) == (("SLS", "TLS"), 3500, Decimal("2.5"))
    assert data.profile == StandardProfile("H0", analytic=True)
    assert (data.temperature_profile.code, data.temperature_profile.station.code) == ("SHM", "10857")


def test_slices_that_differ_in_nothing_on_the_wire_are_joined(new_operator):
    operator = new_operator("gpke", "2027-01-11 14:30")
    operator.add_point(MUELLER, **AT_AUENSTROM, profile="H0+6", annual_kwh=Decimal("3500.5"))
    operator.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM, profile="H0+6", annual_kwh=Decimal(3501), postcode="86899")
    [notice] = announced(operator, MUELLER)
    [piece] = notice.slices
    assert (piece.data.profile.code, piece.data.annual_kwh) == ("H06", 3501)


def test_a_backdated_supply_is_a_correction(new_operator):
    operator = new_operator("gpke", "2027-02-03 10:00")
    switch_mueller(operator)
    [notice] = announced(operator, MUELLER, since=FEBRUARY)
    assert notice.correction
    assert notice.slices[0].start == FEBRUARY


def test_a_notice_waits_for_our_settings(new_operator):
    operator = new_operator("gpke", "2027-01-11 14:30", {"operator.tso_mp_id": None, "changes.profile_pack": False})
    switch_mueller(operator)
    assert announced(operator, MUELLER, [AUENSTROM, BERGLICHT]) == []
    operator.tick("2027-01-12 00:30")
    assert operator.task_texts() == [
        "Suppliers' balancing data (55126, 55672) wait for operator.tso_mp_id in operator.toml."
    ]

    settings = operator.folder / "operator.toml"
    settings.write_text(settings.read_text().replace("[operator]", f'[operator]\ntso_mp_id = "{TSO}"', 1))
    operator.tick("2027-01-12 00:40")
    assert [(to, notice.slices[0].start) for to, notice in sent(operator)] == [
        (AUENSTROM, date(2027, 1, 13)),
        (BERGLICHT, date(2027, 1, 13)),
    ]
    assert operator.tasks() == []


def test_a_notice_waits_for_a_missing_forecast(new_operator):
    operator = new_operator("gpke", "2027-01-11 14:30")
    operator.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM, annual_kwh=None)
    assert announced(operator, MUELLER) == []
    assert "profile H0 needs annual_kwh" in operator.task_texts()[0]

    operator.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM)
    operator.tick("2027-01-11 14:35")
    assert [unnumbered(notice) for _, notice in sent(operator)] == [unnumbered(sample("utilmd/55126-slp.edi"))]
    assert operator.tasks() == []


def test_grid_fee_data_go_out_only_for_points_whose_articles_are_set(new_operator):
    articles = {"ht_nt": ["1-02-0-002", "1-06-7-005", "1-08-1-001:NT", "1-08-4-001:HT"]}
    keys = {"changes.fee_articles": articles, "changes.fee_billing_date": "01-15"}
    operator = new_operator("gpke", "2027-01-11 14:30", keys)
    operator.add_point(HEATING, **AT_AUENSTROM)
    assert len(announced(operator, HEATING)) == 1

    operator.add_point(MUELLER, annual_nt_kwh=Decimal(1000))
    operator.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM, annual_nt_kwh=Decimal(1000))
    _, new, _, old = announced(operator, MUELLER, [AUENSTROM, BERGLICHT])
    assert (new.slices[1].data.next_billing_year, old.slices[0].data.next_billing_year) == (2028, 2027)
    assert new.slices[1].data.articles == (
        FeeArticle("1-02-0-002", NB),
        FeeArticle("1-06-7-005", NB, count=1),
        FeeArticle("1-08-1-001", NB, definition="ZT1", register="NT"),
        FeeArticle("1-08-4-001", NB, definition="ZT1", register="HT"),
    )

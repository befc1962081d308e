"""A small workbook cannot take much time or memory."""

import pytest

from adapter.errors import Refused
from adapter.tables import Page, workbooks, write_xlsx
from adapter.tables.sheets import open_sheets
from tests.support.workbooks import TEXT_ROW, far_cell, xlsx

HOSTILE = {
    "250 sheets name one part": (lambda: xlsx(TEXT_ROW * 100_000, sheets=250), "name the same content"),
    "one far cell": (lambda: xlsx(far_cell("AB", 1_000_000)), "too large an area"),
    "one less far cell": (lambda: xlsx(far_cell("C", 1_000_000)), "spans more than 2,00"),
    "a far cell on each sheet": (lambda: xlsx(far_cell("B", 400_000), sheets=50, own_parts=True), "spans more than"),
    "a string 30,000 times": (lambda: xlsx(TEXT_ROW * 30_000, text="x" * 32_000), "too much text"),
    "a string 1,000 times": (lambda: xlsx(TEXT_ROW * 1_000, text="x" * 32_000), "hold more than 20 MB"),
}


@pytest.mark.parametrize(("make", "cause"), HOSTILE.values(), ids=HOSTILE)
def test_a_small_workbook_that_would_take_much_is_refused(make, cause):
    with pytest.raises(Refused, match=rf"^list\.xlsx: .*{cause}"):
        open_sheets("list.xlsx", make())


def test_a_stray_cell_within_the_limit_keeps_its_row_number():
    [sheet] = open_sheets("list.xlsx", xlsx(far_cell("B", 500_000)))
    assert list(sheet.rows()) == [(1, ["id", ""]), (500_000, ["", 1])]


def test_a_list_that_repeats_itself_is_within_the_limits():
    row = ["Anmeldung", "51000000110", "Stadtwerke " * 10, *[""] * 15, 1]
    [sheet] = open_sheets("list.xlsx", write_xlsx([Page("Liste", ["x"] * 19, [row] * 3_000)]))
    assert sum(1 for _row in sheet.rows()) == 3_001


def test_decoding_is_given_up_when_its_time_is_used(monkeypatch):
    no_time = workbooks.Limits(cells=10**8, content_bytes=10**9, memory_bytes=10**9, cpu_seconds=1)
    monkeypatch.setattr(workbooks.Limits, "for_size", lambda size: no_time)
    with pytest.raises(Refused, match="did not open in 1 s"):
        open_sheets("list.xlsx", xlsx(far_cell("A", 1_000_000), sheets=90, own_parts=True))

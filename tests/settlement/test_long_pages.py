"""Long pages against XlsxWriter's own rows, as two independent readers see them."""

import io
from datetime import date, timedelta
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from adapter.tables import Page, long_pages, write_xlsx

HEADER = ("text", "day", "number")


def as_read(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    cells = [
        [(c.coordinate, c.value, c.data_type, c.number_format, c.font.b) for row in page for c in row] for page in book
    ]
    streamed = [list(page.values) for page in openpyxl.load_workbook(io.BytesIO(content), read_only=True)]
    return cells, streamed, CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(1).to_python()


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_long_page_reads_like_a_short_one(monkeypatch, count):
    monkeypatch.setattr(long_pages, "_ROWS_PER_WRITE", 3)
    texts = ["50000001011", "=1+1", "<b>&amp;</b>", "%s Wärme"]
    rows = [(texts[n % 4], date(2028, 2, 26) + timedelta(days=n), (n - 3) * 10.0 ** (n - 7)) for n in range(count)]
    rows = [(text, day, round(number, 9)) for text, day, number in rows]
    cover, above = Page("cover", ("one",), [(Decimal("1.50"), 1, date(2028, 1, 1))]), [["title"], []]
    content = long_pages.write_long_xlsx(
        [cover], long_pages.write_long_pages([Page("rows", HEADER, rows, above)], after=1)
    )
    assert as_read(content) == as_read(write_xlsx([cover, Page("rows", HEADER, rows, above)]))

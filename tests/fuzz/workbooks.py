"""Fuzz the workbook reader: `python -m tests.fuzz.workbooks SCRATCH_DIR -max_total_time=600`.

Random bytes would hardly pass a zip's checksum, so the input is a list of edits to a sound workbook's parts.
Whatever they are, the readers return values or raise `Refused`. Coverage guides only what follows the child process.
"""

import io
import re
import sys
import zipfile
from contextlib import suppress
from datetime import date

import atheris

from tests.support.workbooks import packed

with atheris.instrument_imports(include=["adapter.tables"]):
    from adapter.errors import Refused
    from adapter.switching.files.supplier_list import is_supplier_list, read_supplier_list
    from adapter.tables import Page, SheetCache, read_series, write_xls, write_xlsx

PAGES = (
    Page(
        "Liste",
        ["Vorgang", "Marktlokation", "Beginn", "Jahresprognose", "Name", "PLZ", "Umzug"],
        [["Anmeldung", "51000000110", date(2027, 3, 1), 3500.5, "Müller", 1067, "ja"]] * 3,
    ),
    Page("Werte", ["Datum", "von", "kW"], [[date(2027, 1, 1), f"00:{minute:02}", 1.5] for minute in (0, 15, 30, 45)]),
)
XLS = [write_xls([page]) for page in PAGES]
XLSX = [zipfile.ZipFile(io.BytesIO(write_xlsx([page]))) for page in PAGES]
PARTS = [*["xl/worksheets/sheet1.xml"] * 5, "xl/workbook.xml", "xl/styles.xml", "xl/_rels/workbook.xml.rels"]
VALUE = re.compile(rb'(?<==")[^"]*|(?<=>)[^<]+')
ODD_VALUES = (
    b"-1 0 0.5 60 1e308 -1e308 1e-320 NaN inf 2958466 4294967296 XFD1048576 A0 Z99999 e b d s str &#0; 1".split()
)


def edited(data):
    choices = atheris.FuzzedDataProvider(data)
    page, edits = choices.ConsumeIntInRange(0, 1), range(choices.ConsumeIntInRange(1, 4))
    if choices.ConsumeIntInRange(0, 3) == 3:
        book = bytearray(XLS[page])
        for _ in edits:
            book[choices.ConsumeIntInRange(0, 2500)] = choices.ConsumeIntInRange(0, 255)
        return bytes(book)
    parts = {name: XLSX[page].read(name) for name in XLSX[page].namelist()}
    for _ in edits:
        name = choices.PickValueInList(PARTS)
        start, end = choices.PickValueInList([found.span() for found in VALUE.finditer(parts[name])])
        value = choices.ConsumeBytes(4) if choices.ConsumeIntInRange(0, 4) == 4 else choices.PickValueInList(ODD_VALUES)
        parts[name] = parts[name][:start] + value + parts[name][end:]
    return packed(parts)


def read(data):
    book = edited(data)
    with SheetCache().in_use():
        is_supplier_list("f", book)
        for reader in (read_supplier_list, read_series):
            with suppress(Refused):
                reader("f", book)


def main():
    atheris.Setup([*sys.argv, "-max_len=40", "-len_control=0"], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()

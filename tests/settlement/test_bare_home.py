"""A home with nothing but the required options and columns."""

import openpyxl
import pytest

from tests.settlement.office import ONE, YEAR
from tests.support.operator import AUENSTROM, AUENSTROM_BK, NB, run


@pytest.mark.parametrize("preset", ["monthly", "landsberg", "gpke"])
def test_suppliers_get_their_figures_once_while_the_invoice_waits_for_addresses(tmp_path, preset):
    home = tmp_path / "home"

    def command(*arguments):
        result = run("--home", home, *arguments)
        assert result.status == 0, result.err
        return result

    def load(what, *lines):
        (tmp_path / "file.csv").write_text("\n".join(lines))
        command("import", what, tmp_path / "file.csv")

    def statements():
        return sorted((home / "outbox" / AUENSTROM).glob("MMM_*.xlsx"))

    place = ("--eic", "11XTALGRUNDNETZB", "--state", "BY", "--control-area", "amprion")
    command("--now", "2028-03-01T09:00+01:00", "init", "--preset", preset, "--mp-id", NB, *place)
    header = "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from"
    load("points", header, f"{ONE},{AUENSTROM},{AUENSTROM_BK},H0,900,2027-01-01")
    load("readings", "malo,from,to,kwh", f"{ONE},2027-01-01,2027-12-31,378.911")
    load("prices", "from,to,ct_per_kwh", "2027-01-01,2027-12-31,10")

    preview = command("settle", *YEAR, "--format", "csv").out
    assert preview.splitlines()[1] == f"{AUENSTROM},H0,total,900.000,378.911,521.089,52.10"
    assert statements() == []
    for _ in range(2):
        result = command("settle", *YEAR, "--send", "--format", "csv")
        assert result.out == preview
        last_word = result.err.splitlines()[-1]
        assert last_word.startswith(f"warning: 1 invoice not issued, for {AUENSTROM}.")
        assert "keine Rechnung" in last_word
    (statement,) = statements()
    first_page = list(openpyxl.load_workbook(statement).active.values)
    assert "keine Rechnung" in first_page[0][0]
    assert first_page[-1][-1] == 52.10
    assert command("invoices", "--format", "csv").rows == []
    assert "settlement.waiting" in command("tasks", "--format", "csv").out

    load("readings", "malo,from,to,kwh", f"{ONE},2027-01-01,2027-12-31,400")
    command("settle", *YEAR, "--send")
    assert len(statements()) == 2

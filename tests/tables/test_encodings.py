"""Tables, settings, the console's viewer and `archive get` read the same bytes as the same text."""

import os
import pty
import subprocess

import pytest

from adapter import settings
from adapter.encoding import decode
from adapter.errors import Refused
from adapter.operations.receiving import receive
from adapter.tables import TEXT, Column, Page, read_table, write_xlsx
from adapter.web.queries.messages import _as_text
from tests.support.environment import ROOT
from tests.support.service import command

ENCODINGS = ("utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le")
TEXTS = (
    "Name;Ort\r\nMüller;Große Straße\r\n",
    "x;ÄÖÜ;ßßß;éèê\n",
    ";;;;;;\n1;°C;€;§\n",
    "UNA:+.? 'UNB+UNOC:3+99:500'NAD+Z09+++Müller:Jörg::::Z01'",
    '# encoding: cp1252\nname = "Müller"\n',
    "1;abc\n" * 5000 + "2;ü\n" + "3;abc\n" * 5000,
)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_text_comes_back_as_it_was_saved(encoding):
    assert [str(decode(text.encode(encoding))) for text in TEXTS] == list(TEXTS)


def test_the_viewer_shows_a_list_in_any_encoding_and_no_workbook():
    assert {_as_text(TEXTS[0].encode(encoding)).text for encoding in ENCODINGS} == {TEXTS[0]}
    assert _as_text(write_xlsx([Page("Liste", ["id"], [["1"]])])).text is None


def test_settings_are_read_in_any_encoding(new_operator):
    folder = new_operator(keys={"operator.name": "Stadtwerke Müßig"}).folder
    text = (folder / "operator.toml").read_text()
    for encoding in ENCODINGS:
        (folder / "operator.toml").write_bytes(text.encode(encoding, errors="replace"))
        assert settings.load(folder).operator.name == "Stadtwerke Müßig"


def test_a_terminal_gets_umlauts_and_no_control_codes(new_operator):
    operator = new_operator()
    receive(operator.home, [("brief.txt", "Grüße\x1b[2J".encode())], "console", "anna")
    ours, theirs = pty.openpty()
    subprocess.run(command(operator.folder, "archive", "get", "in-1"), stdout=theirs, cwd=ROOT, check=True)
    assert os.read(ours, 100).decode().strip() == "Grüße [2J"
    os.close(ours), os.close(theirs)


def test_letters_that_two_encodings_in_one_file_garble_are_refused(new_operator):
    columns = [Column("name", TEXT, required=True)]
    with pytest.raises(Refused, match=r"row 3, column 'name': 'GrÃ¶ÃŸe' has garbled letters"):
        list(read_table("in.csv", "name\nMüller\n".encode("cp1252") + "Größe\n".encode(), columns))
    names = ["SÃO JOÃO", "„Ä“ Åse", "Ângela", "Straße 3 °C"]
    assert [row["name"] for row in read_table("in.csv", "\n".join(["name", *names]).encode(), columns)] == names
    folder = new_operator(keys={"operator.name": "Stadtwerke Müßig"}).folder
    text = (folder / "operator.toml").read_text().encode("ascii", "ignore").replace(b"Mig", "Müßig".encode())
    (folder / "operator.toml").write_bytes(text + "# geändert\n".encode("cp1252"))
    with pytest.raises(Refused, match="garbled letters"):
        settings.load(folder)

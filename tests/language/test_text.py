import copy
import json
import pickle
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from adapter.errors import Refused
from adapter.language import german, worded
from messages.text import _, from_column, from_json, joined, ngettext, to_column, to_json

NOON = datetime(2027, 7, 1, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("template", "value", "english", "in_german"),
    [
        ("{x:,}", 1200, "1,200", "1.200"),
        ("{x}", 2027, "2027", "2027"),
        ("{x}", Decimal("232.500"), "232.500", "232,500"),
        ("{x:,.1f}", np.float32(1232.5), "1,232.5", "1.232,5"),
        ("{x:,}", np.int64(1200), "1,200", "1.200"),
        ("{x}", date(2027, 2, 1), "2027-02-01", "01.02.2027"),
        ("{x:%Y-%m}", date(2027, 2, 1), "2027-02", "02/2027"),
        ("{x}", NOON, "2027-07-01 12:00", "01.07.2027 12:00"),
        ("{x}", [date(2027, 2, 1), Decimal("0.5")], "2027-02-01, 0.5", "01.02.2027, 0,5"),
        ("{x!r}", ["a", "b"], "'a', 'b'", "'a', 'b'"),
        ("{x}", "1.500 Euro on 2027-02-01 {x}", "1.500 Euro on 2027-02-01 {x}", "1.500 Euro on 2027-02-01 {x}"),
        ("{x}", Path("Liste to go.csv"), "Liste to go.csv", "Liste to go.csv"),
    ],
)
def test_values_are_written_as_the_language_does_also_after_storing(template, value, english, in_german):
    text = _(template, x=value)
    for kept in (
        text,
        from_json(json.loads(json.dumps(to_json(text)))),
        from_column(to_column(text)),
        pickle.loads(pickle.dumps(text)),
        copy.deepcopy(text),
    ):
        assert (kept, worded(kept, "en"), german(kept)) == (english, english, in_german)


def test_the_count_chooses_the_form():
    assert [ngettext("{count} row", "{count:,} rows", n) for n in (0, 1, 1200)] == ["0 rows", "1 row", "1,200 rows"]


def test_joining_adding_and_raising_keep_the_values():
    half = _("{x}", x=0.5)
    assert german("1.5: " + joined([half, "2.5"], "; ") + "!") == "1.5: 0,5; 2.5!"
    assert german(_("({error})", error=ValueError(half))) == "(0,5)"
    assert german(str(Refused(half, [half]))) == "0,5\n  0,5"


def test_a_template_can_get_its_values_later():
    assert german(_("{x} kWh").format(x=0.5)) == "0,5 kWh"


def test_a_form_shows_its_labels_for_options_but_leaves_commands_and_values():
    text = _("{name}: --zone, `import --zone`, --home", name="--zone")
    assert worded(text, "de", {"--zone": "Zeitzone"}) == "--zone: „Zeitzone“, `import --zone`, --home"


@pytest.mark.parametrize("plain", ["an old note", '{"template": "x"}', 'a\x1f[{"template":"{x}"}]'])
def test_a_plain_string_comes_out_of_a_column_as_it_went_in(plain):
    assert type(from_column(to_column(plain))) is str
    assert from_column(to_column(plain)) == plain

"""Whatever one argument of a public function is, the call works or raises one of the documented errors."""

import inspect
from dataclasses import fields, replace
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydifact.segments import Segment

from adapter import api
from messages import edifact, identifiers, rules, schedule
from tests.api.test_edifact import CURVE, ENVELOPE, MALO, REGISTRATION
from tests.support.environment import FIXTURES
from tests.support.operator import KEYS

ODD = [
    *(None, True, 0, -1, 10**30, 10**5000, 1.5, 1e-300, float("nan"), float("inf"), 1j, Fraction(1, 3)),
    *(Decimal("NaN"), Decimal("sNaN"), Decimal("1e-999999"), Decimal("1e9999999")),
    *(
        "",
        " ",
        "x",
        "nan",
        "1,5",
        "2027",
        "2027-02-30",
        "0001-01-01",
        "9999-12-31",
        "a\0b",
        "\udc80",
        "\ud800",
        "x" * 5000,
    ),
    *(b"", b"\xff", b"\x1f\x8b", bytearray(b"UNB"), Path("missing/file"), object(), int),
    *([], [None], [[1]], {}, {1: 2}, {"x": None}, {"forecast": True}, {"preset": object()}, {1.5}),
    *(date.min, date.max, datetime.fromisoformat("2027-02-01T08:00"), datetime.min.replace(tzinfo=UTC)),
    *(datetime.max.replace(tzinfo=UTC), pd.NaT, pd.NA, pd.Period("2027-02"), pd.Timedelta(1)),
    *(np.datetime64("NaT"), np.datetime64("12000-01-01"), np.array(1), np.array([1, 2]), np.array([["a"]])),
    *(pd.Series([], dtype=float), pd.Series([1.0, None]), pd.Series(["x"], ["2027-02-01"]), pd.Series([1], [date.min])),
    *(pd.Series([1], pd.to_datetime([None], utc=True)), pd.DataFrame({"a": [1]})),
    *([Segment("IDE", 24)], [Segment("UNH", "1")], [Segment("UNA", "x")], [Segment("UNB", "€")], [Segment("UNT", "")]),
]
FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


def good_arguments(home):
    hours = pd.date_range("2027-02-01", periods=24, freq="h", tz="Europe/Berlin")
    return ENVELOPE | {
        "home": home,
        "first": "2027-02-01",
        "last": "2027-02-01",
        "on": "2027-02-01",
        "malo": MALO,
        "malos": MALO,
        "name": "H0",
        "annual_kwh": 3500,
        "energy_kwh": 9400,
        "tmz_sum": 3217.4,
        "norm_year_tmz": 3500,
        "hourly": pd.Series(2.0, hours),
        "daily_mean": pd.Series(2.0, hours[:1]),
        "equivalent": 2.8,
        "kind": "temperatures",
        "path": "t.csv",
        "options": {"station": "1"},
        "station": "1",
        "content": b"?",
        "vorgang": REGISTRATION,
        "vorgaenge": REGISTRATION,
        "keys": {"preset": "gpke", **KEYS},
    }


def raw_errors(call, documented=(api.WrongCall, api.Refused)):
    for number, value in enumerate(ODD):
        try:
            result = call(value)
        except documented:
            continue
        except Exception as error:
            yield f"ODD[{number}], a {type(value).__name__}: {error!r:.150}"
        else:
            if isinstance(result, api.Home):
                result.close()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_argument_raises_anything_raw(name, new_operator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    operator, function, numbers = new_operator(), getattr(api, name), count()
    operator.add_point(MALO)
    Path("t.csv").write_text("date,mean\n2027-02-01,2.0\n")
    api.import_file(operator.home, "temperatures", "t.csv", {"station": "1"})
    good = good_arguments(operator.home) | {"source": CURVE if "mscons" in name else FIXTURES / "utilmd/55001.edi"}
    good |= {"reference": 18} if name == "tmz" else {}
    parameters = inspect.signature(function).parameters

    def call(**odd):
        folder = f"new{next(numbers)}" if name == "create_home" else operator.folder
        return function(**{key: value for key, value in (good | {"folder": folder}).items() if key in parameters} | odd)

    if isinstance(result := call(), api.Home):
        result.close()
    assert [f"{key}: {raw}" for key in parameters for raw in raw_errors(lambda odd, key=key: call(**{key: odd}))] == []


@pytest.mark.parametrize("field", [field.name for field in fields(REGISTRATION)])
def test_no_field_of_a_message_raises_anything_raw(field):
    assert list(raw_errors(lambda odd: api.write_utilmd(replace(REGISTRATION, **{field: odd}), **ENVELOPE))) == []
    assert list(raw_errors(lambda odd: api.to_segments(replace(REGISTRATION, **{field: odd})))) == []


@pytest.mark.parametrize("key", ["operator.name", "tlp", "tlp.weights", "tlp.station"])
def test_no_setting_raises_anything_raw(key, tmp_path):
    folders = (tmp_path / str(number) for number in count())
    assert list(raw_errors(lambda odd: api.create_home(next(folders), {"preset": "gpke", **KEYS, key: odd}))) == []


@pytest.mark.parametrize(
    "function",
    [
        *(edifact.read_interchange, lambda odd: list(edifact.units(odd)), rules.validate, schedule.read_schedule),
        *(identifiers.check_malo, identifiers.check_melo, identifiers.check_mp_id, identifiers.check_eic),
    ],
)
def test_the_message_library_raises_nothing_raw(function):
    documented = (api.WrongCall, edifact.SyntaxFault, schedule.XmlFault, identifiers.InvalidIdentifier)
    assert list(raw_errors(function, documented)) == []


def test_common_mistakes_are_named(new_operator, tmp_path):
    home = new_operator().home
    with pytest.raises(api.WrongCall, match="taken as a file's name"):
        api.mscons_frame(CURVE.read_text("latin-1"))
    with pytest.raises(api.Refused, match=r"missing\.csv"):
        api.import_file(home, "points", tmp_path / "missing.csv")
    with pytest.raises(api.WrongCall, match=r"forecast must be .yes. \| .no., not bool"):
        api.import_file(home, "temperatures", tmp_path / "t.csv", {"forecast": True})
    with pytest.raises(api.WrongCall, match="as_of must be an instant with its time zone"):
        api.point(home, MALO, "2027-02-01", as_of=pd.Timestamp("2027-01-04 08:00"))
    with pytest.raises(api.WrongCall, match=r"annual_kwh must be a finite number.*nan"):
        api.standard_profile("H0", "2027-02-01", "2027-02-01", float("nan"))
    with pytest.raises(api.WrongCall, match=r"last: .* has a time of day"):
        api.sums_frame(home, "2027-02-01", pd.Timestamp("2027-02-01 12:00"))

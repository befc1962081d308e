"""Settings, `init`, the clock, and how errors leave the command."""

import re
import tomllib
from typing import get_args

import pytest

from adapter import settings
from adapter.errors import Refused
from adapter.settings.base import Preset
from tests.support.environment import FIXTURES
from tests.support.operator import KEYS, NB, run

INIT = ["init", "--mp-id", NB, "--eic", "11XTALGRUNDNETZB", "--state", "by", "--control-area", "Amprion"]


@pytest.mark.parametrize("preset", get_args(Preset))
def test_the_comments_in_a_new_settings_file_show_the_values_in_force(tmp_path, preset):
    assert run("--home", tmp_path, *INIT, "--preset", preset).status == 0
    text = (tmp_path / "operator.toml").read_text(encoding="utf-8")
    uncommented = re.sub(r"^# (\w+ = .+)$", r"\1", text, flags=re.MULTILINE)
    assert uncommented != text
    assert settings.check(tomllib.loads(uncommented)) == settings.load(tmp_path)


def test_set_takes_toml_or_a_bare_string(tmp_path):
    sets = ["web.port=9000", 'operator.name=Netz "Süd" GmbH', "operator.tso_mp_id=9900000000053"]
    assert run("--home", tmp_path, *INIT, "--preset", "gpke", *(f"--set={text}" for text in sets)).status == 0
    loaded = settings.load(tmp_path)
    assert (loaded.web.port, loaded.operator.name) == (9000, 'Netz "Süd" GmbH')
    assert loaded.operator.tso_mp_id == "9900000000053"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("web.prot", 1, "did you mean web.port?"),
        ("operater.name", "x", "did you mean operator?"),
        ("web.default_msb", "x", "did you mean operator.default_msb?"),
        ("retention.settlement", {"e_invoice": True}, "write e_invoice = … under [settlement]"),
        ("operator.mp_id", "9900000000012", "check digit"),
        ("preset", "weekly", "'monthly'"),
    ],
)
def test_a_wrong_setting_is_named(key, value, words):
    with pytest.raises(Refused, match=re.escape(words)):
        settings.check(settings.nested({"preset": "gpke", **KEYS, key: value}))


def test_a_refused_init_leaves_nothing_and_a_second_one_is_refused(tmp_path):
    folder = tmp_path / "home"
    assert run("--home", folder, *INIT, "--preset", "gpke", "--set", "web.port=-1").status == 1
    assert not folder.exists()
    assert run("--home", folder, *INIT, "--preset", "gpke").status == 0
    assert (folder / "slp-adapter.sqlite").stat().st_mode & 0o077 == 0
    assert "already a home" in run("--home", folder, *INIT, "--preset", "gpke").err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_by_a_windows_editor_load(tmp_path, encoding):
    text = f'preset = "gpke"\n[operator]\nmp_id = {NB}\neic = "11XTALGRUNDNETZB"\nname = "Süd"\n'
    (tmp_path / "operator.toml").write_text(text + 'state = "BY"\ncontrol_area = "tennet"', encoding=encoding)
    assert settings.load(tmp_path).operator.name == "Süd"


def test_a_live_home_refuses_now_only_where_it_would_write(tmp_path):
    run("--home", tmp_path, *INIT, "--preset", "gpke")
    now = ("--home", tmp_path, "--now", "2027-01-24T08:00+01:00")
    for command in (["tick"], ["receive", FIXTURES / "utilmd/55001.edi"]):
        refused = run(*now, *command)
        assert (refused.status, "live home" in refused.err) == (1, True)
    assert run(*now, "points", "--on", "2027-01-01").status == 0


def test_a_rehearsal_clock_stands_at_the_last_instant_given(tmp_path):
    run("--home", tmp_path, "--now", "2027-01-01T08:00+01:00", *INIT, "--preset", "gpke")
    run("--home", tmp_path, "--now", "2027-01-09T10:30+01:00", "tick")
    assert run("--home", tmp_path, "receive", FIXTURES / "utilmd/55001.edi").status == 1
    (row,) = run("--home", tmp_path, "quarantine", "list", "--format", "csv").rows
    assert row["received"] == "2027-01-09T10:30:00+01:00"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["tick"], 1, "is not a home"),
        (["--now", "2027-01-01T08:00", "tick"], 2, "needs its offset"),
        (["points", "--on", "30.02.2027"], 2, "is not a date"),
        (["receive", "nowhere.edi"], 2, "does not exist"),
    ],
)
def test_errors_go_to_standard_error_with_their_status(tmp_path, arguments, status, words):
    result = run("--home", tmp_path, *arguments)
    assert (result.status, result.out, words in result.err) == (status, "", True)


def test_a_schema_from_a_newer_release_is_refused(new_operator):
    operator = new_operator()
    with operator.write() as work:
        work.connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for command in ("tick", "upgrade"):
        assert "newer slp-adapter" in operator.cli(command).err


def test_a_file_name_cannot_become_a_formula(new_operator):
    operator = new_operator()
    operator.receive(b"junk", name="=1+1")
    assert operator.cli("quarantine", "list", "--format", "csv").rows[0]["name"] == "'=1+1"


def test_deadlines_name_their_point_and_the_calendar_that_counted(new_operator):
    operator = new_operator()
    operator.add_point("51000000102")
    operator.receive("utilmd/55001.edi", "2027-01-11 09:15")
    (row,) = (row for row in operator.cli("deadlines", "--format", "csv").rows if row["what"] == "supply-start")
    assert (row["due"], row["malo"]) == ("2027-01-12T09:00:00+01:00", "51000000102")
    assert "the market's" in operator.cli("deadlines").err

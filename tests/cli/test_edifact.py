import gzip
import json
from decimal import Decimal

import pytest

from tests.messages.samples import changed, sample
from tests.support.environment import FIXTURES, shared
from tests.support.operator import run

GOOD = FIXTURES / "utilmd/55001.edi"


def inspected(path):
    result = run("inspect", path, "--format", "json")
    assert result.status == 0, result.err
    return json.loads(result.out)


def segments(decoded, tag):
    return [s["elements"] for message in decoded["messages"] for s in message["segments"] if s["tag"] == tag]


def test_every_field_file_decodes_with_each_segment_named():
    paths = [path for folder in ("utilmd", "mscons") for path in shared(f"field/{folder}").rglob("*.*")]
    assert len(paths) == 23
    for path in paths:
        result = run("inspect", path)
        assert result.status == 0, result.err
        assert "unknown segment" not in result.out, path


@pytest.mark.parametrize(
    ("pattern", "messages", "values", "total"),
    [
        ("13018_mixed_status.edi", 1, 14, "122.25"),
        ("MSCONS_TL_SAMPLE01.txt", 1, 2976, "680.282"),
        ("ch_2014_LG_v1.6.txt", 1, 96, "1479.200"),
        ("ch_2019_TL_14572840.txt", 1, 96, "3719.250"),
        ("inbox-2024-12/*GAO6O.txt", 31, 2976, "5662.694"),
    ],
)
def test_field_files_hold_their_known_values(pattern, messages, values, total):
    decoded = inspected(next(shared("field/mscons").glob(pattern)))
    found = [Decimal(quantity[0][1].replace(decoded["decimal_mark"], ".")) for quantity in segments(decoded, "QTY")]
    assert (len(decoded["messages"]), len(found), sum(found)) == (messages, values, Decimal(total))


def test_oddities_are_warnings():
    umlauts = inspected(shared("field/utilmd/S2.1_55013_umlauts.edi"))
    assert "Erika Müller" in str(segments(umlauts, "NAD"))
    assert "UTF-8" in umlauts["warnings"][0]
    assert umlauts["messages"][0]["pruefidentifikatoren"] == ["55013"]
    escapes = inspected(shared("field/utilmd/S2.1_55077_escapes.edi"))
    assert segments(escapes, "FTX")[0][2] == ['MUST0000?"§']
    result = run("inspect", shared("field/mscons/ch_2019_TL_14572840.txt"))
    assert "the segment count is 109, but the message has 302" in result.err


def test_inspect_names_segments_and_shows_german_time():
    assert "start of supply" in run("inspect", GOOD).out
    (line,) = (line for line in run("inspect", GOOD, "--language", "de").out.splitlines() if "Beginn zum" in line)
    assert line.endswith("= 2027-02-01T00:00:00+01:00")
    assert run("inspect", GOOD, "--format", "csv").rows[9]["text"] == "LOC+Z16+51000000102"


def test_inspect_takes_gzip_and_keeps_control_characters_from_the_terminal(tmp_path):
    path = tmp_path / "a.edi.gz"
    path.write_bytes(gzip.compress(sample("utilmd/55001.edi").replace(b"Talgrund", b"\x1b[2J\x9b")))
    result = run("inspect", path)
    assert (result.status, "[2J" in result.out) == (0, True)
    assert not {"\x1b", "\x9b"} & set(result.out + result.err)


@pytest.mark.parametrize(
    ("content", "reason"), [(None, "No such file"), (b"a;b", "not an EDIFACT"), (b"\x1f\x8b", "gzip")]
)
def test_inspect_refuses_what_is_not_edifact(tmp_path, content, reason):
    path = tmp_path / "file.edi"
    if content:
        path.write_bytes(content)
    result = run("inspect", path)
    assert (result.status, result.out) == (1, "")
    assert "file.edi" in result.err and reason in result.err


def test_validate_reports_each_file(tmp_path):
    bad = tmp_path / "bad.edi"
    bad.write_bytes(changed("utilmd/55001.edi", "51000000102", "51000000103"))
    assert run("validate", GOOD).status == 0
    result = run("validate", tmp_path / "absent.edi", bad, GOOD)
    assert (result.status, "absent.edi" in result.err) == (1, True)
    assert f"{bad}: message 1, segment 9 (LOC), element 2.1: Marktlokation: '51000000103'" in result.out
    assert result.out.endswith("no findings in 1 transaction\n")
    (row,) = run("validate", bad, GOOD, "--format", "csv").rows
    assert (row["file"], row["answer"], row["code"], row["segment"]) == (str(bad), "APERAK", "Z35", "9")


def test_validate_says_what_it_cannot_judge():
    assert "the market role of the sender" in run("validate", FIXTURES / "utilts/25004.edi", "--unjudged").err

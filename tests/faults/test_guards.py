"""Files built to exhaust us, dropped into the inbox of a process that has little memory and little time."""

import gzip
import io
import os
import resource
import subprocess
import sys
import zipfile

import pytest

from adapter.transport import MAX_BYTES
from tests.support.environment import FIXTURES, ROOT
from tests.support.operator import AUENSTROM
from tests.support.registrations import NOW, add_points, answered_in, point, registration
from tests.support.service import command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
MEMORY_BYTES = 400 * 2**20  # less than any of the bombs unpacks to
CPU_S = 60
GOOD = registration(0, point(0))
ACK = next(FIXTURES.glob("schedule/ess/*_001_ACK_*")).read_bytes()


def zip_bomb():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/workbook.xml", "<workbook/>")
        with archive.open("xl/sharedStrings.xml", "w") as member:
            for _ in range(800):
                member.write(bytes(2**20))
    return packed.getvalue()


def with_entities(declarations, use):
    head, _, body = ACK.partition(b"\n")
    body = body.replace(b"</AcknowledgementMessage>", f"<Note>{use}</Note></AcknowledgementMessage>".encode())
    return head + f"<!DOCTYPE AcknowledgementMessage [{declarations}]>".encode() + body


def hostile_files(secret):
    """Name, content, and words that the reason must hold."""
    laughs = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    start = GOOD.content[: GOOD.content.index(b"UNH")]
    return [
        ("bomb.txt.gz", gzip.compress(bytes(2**20)) * 4096, "unpacks to more than the limit"),
        ("bomb.xlsx", zip_bomb(), "unpack"),
        ("laughs.xml", with_entities(laughs, "&e10;"), "entity"),
        ("external.xml", with_entities(f'<!ENTITY e SYSTEM "{secret.as_uri()}">', "&e;"), "entities"),
        ("endless-segment.txt", start + b"UNH+" + b"A" * 20_000_000, "longer than 8192"),
        ("endless-elements.txt", start + b"UNH" + b"+" * 20_000_000 + b"'UNZ+1+R000000000'", "longer than 8192"),
        ("endless-releases.txt", start + b"UNH+" + b"?'" * 10_000_000, "longer than 8192"),
        ("sender.txt", registration(1, point(0)).content.replace(AUENSTROM.encode(), b"../../escaped"), "escaped"),
    ]


def limit_resources():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_S, CPU_S))


def test_each_is_refused_for_its_own_reason_and_the_good_file_behind_them_is_answered(new_operator, tmp_path):
    operator = new_operator(now=NOW, keys={"transport.quiet_seconds": 0})
    add_points(operator, [point(0)])
    (secret := tmp_path / "secret").write_text("must not be read")
    inbox, expected = operator.folder / "inbox", {"huge.txt": "more than the limit"}
    with (inbox / "huge.txt").open("wb") as huge:
        huge.truncate(16 * MAX_BYTES)
    for name, content, words in hostile_files(secret):
        (inbox / name).write_bytes(content)
        expected[name] = words
    (inbox / "reference.txt").write_bytes(GOOD.content.replace(b"+R000000000'", b"+../../escaped'"))
    before = set(tmp_path.rglob("*"))

    result = subprocess.run(
        command(operator.folder, "tick"),
        preexec_fn=limit_resources,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        cwd=ROOT,
    )

    assert result.returncode == 0, result.stderr
    with operator.read() as snapshot:
        reasons = {one.name: one.reason for one in snapshot.inbox.latest(status="quarantined")}
    for name, words in expected.items():
        assert words in reasons[name], reasons
    assert "MemoryError" not in str(reasons)
    assert "must not be read" not in str(reasons)
    new_files = [path for path in set(tmp_path.rglob("*")) - before if path.is_file()]
    assert not [path for path in new_files if "escaped" in str(path) or not path.is_relative_to(operator.folder)]
    assert {folder.name for folder in (operator.folder / "outbox").iterdir()} <= {AUENSTROM, "9900000000053"}
    assert [number for _, content in operator.sent() for number in answered_in(content)] == [GOOD.number]

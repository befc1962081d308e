import gzip
import os
import sys

import pytest

from adapter.transport import DirectorySender, DirectorySource, Parcel, TransportError, Undeliverable

SUPPLIER = "9900000000029"


@pytest.fixture
def sender(tmp_path):
    return DirectorySender(tmp_path / "outbox", tmp_path / "staging")


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_parcel_lands_in_its_recipients_folder_and_a_resend_adds_nothing(sender, tmp_path):
    for _ in range(2):
        sender.send(Parcel(SUPPLIER, "a.txt", b"UNB"))
    assert files(tmp_path) == {f"outbox/{SUPPLIER}/a.txt": b"UNB"}


def test_an_uncollected_file_of_the_same_name_is_not_overwritten(sender, tmp_path):
    for content in (b"first", b"second", b"second"):
        sender.send(Parcel("tso", "a.xml", content))
    assert sorted(files(tmp_path).values()) == [b"first", b"second"]


@pytest.mark.parametrize(
    "text", ["../x", "..", "/x", "a/b", "a\\b", "C:x", "a\0", "a\r\nBcc", "", ".x", "x" * 201, "\udcff"]
)
def test_path_characters_are_refused(sender, tmp_path, text):
    for parcel in (Parcel(text, "a.txt", b"x"), Parcel(SUPPLIER, text, b"x")):
        with pytest.raises(Undeliverable, match="path characters"):
            sender.send(parcel)
    assert files(tmp_path) == {}


def test_a_blocked_folder_is_named_and_leaves_no_draft(sender, tmp_path):
    (tmp_path / "outbox").mkdir()
    (tmp_path / "outbox" / SUPPLIER).write_bytes(b"")
    with pytest.raises(Undeliverable, match=SUPPLIER):
        sender.send(Parcel(SUPPLIER, "a.txt", b"x"))
    assert files(tmp_path / "staging") == {}


def test_a_file_stays_until_it_is_acknowledged(tmp_path):
    (tmp_path / "a.txt").write_bytes(b"UNB")
    source = DirectorySource(tmp_path, quiet_s=0)
    [first], [again] = source.poll(), source.poll()
    assert (again.name, again.content) == (first.name, first.content) == ("a.txt", b"UNB")
    again.acknowledge()
    assert files(tmp_path) == {}


def test_a_new_delivery_under_the_same_name_survives_the_old_ones_acknowledgement(tmp_path):
    (tmp_path / "a.txt").write_bytes(b"old")
    [arrival] = DirectorySource(tmp_path, quiet_s=0).poll()
    (tmp_path / "a.txt").write_bytes(b"newer")
    arrival.acknowledge()
    assert files(tmp_path) == {"a.txt": b"newer"}


def test_temporary_names_links_and_folders_are_passed_over(tmp_path):
    for name in (".a.txt", "a.txt.part", "A.TMP", "~$list.xlsx"):
        (tmp_path / name).write_bytes(b"x")
    (tmp_path / "link.txt").symlink_to(tmp_path / ".a.txt")
    (tmp_path / "folder").mkdir()
    assert list(DirectorySource(tmp_path, quiet_s=0).poll()) == []


def test_a_fresh_file_is_left_alone_or_waited_for(tmp_path):
    (tmp_path / "a.txt").write_bytes(b"x")
    assert list(DirectorySource(tmp_path, quiet_s=60).poll()) == []
    assert [arrival.name for arrival in DirectorySource(tmp_path, quiet_s=0.2).poll(wait_s=5)] == ["a.txt"]


@pytest.mark.skipif(sys.platform != "linux", reason="file leases are Linux's")
def test_a_stalled_writers_file_is_not_read(tmp_path):
    source = DirectorySource(tmp_path, quiet_s=0)
    with (tmp_path / "a.txt").open("wb", buffering=0) as writer:
        writer.write(b"first half, ")
        assert list(source.poll()) == []
        writer.write(b"second half")
    assert [arrival.content for arrival in source.poll()] == [b"first half, second half"]


def test_gzip_is_unpacked_up_to_the_limit(tmp_path):
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress(b"x" * 600) + gzip.compress(b"y" * 400))
    [arrival] = DirectorySource(tmp_path, quiet_s=0, max_bytes=1000).poll()
    assert (arrival.name, arrival.content, arrival.defect) == ("a.txt", b"x" * 600 + b"y" * 400, None)


@pytest.mark.parametrize(
    ("content", "defect"),
    [
        (b"x" * 1001, "1,001 bytes"),
        (gzip.compress(b"x" * 1001, mtime=0), "unpacks to more"),
        (gzip.compress(b"x" * 500, mtime=0)[:-6], "damaged gzip"),
    ],
    ids=["large", "bomb", "cut"],
)
def test_a_defective_file_is_reported_and_set_aside(tmp_path, content, defect):
    (tmp_path / "a.gz").write_bytes(content)
    source = DirectorySource(tmp_path, quiet_s=0, max_bytes=1000)
    [arrival] = source.poll()
    assert defect in arrival.defect
    arrival.acknowledge()
    assert list(files(tmp_path / "refused").values()) == [content]
    assert list(source.poll()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_in_another_encoding_is_made_printable(tmp_path):
    (tmp_path / os.fsdecode(b"gr\xf6\xdfe\n.txt")).write_bytes(b"x")
    assert [arrival.name for arrival in DirectorySource(tmp_path, quiet_s=0).poll()] == ["gr__e_.txt"]


def test_a_missing_inbox_is_an_error(tmp_path):
    with pytest.raises(TransportError, match="nowhere"):
        list(DirectorySource(tmp_path / "nowhere").poll())


def test_a_file_that_cannot_be_removed_is_not_named_in_the_error(tmp_path):
    """The error is logged, and a sender may have named the file after a customer."""
    (tmp_path / "refused").symlink_to(tmp_path / "nowhere")
    (tmp_path / "Müller.txt").write_bytes(b"too large")
    [arrival] = DirectorySource(tmp_path, quiet_s=0, max_bytes=1).poll()
    with pytest.raises(TransportError, match="cannot remove") as failure:
        arrival.acknowledge()
    assert "Müller" not in str(failure.value)

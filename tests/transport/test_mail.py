import gzip
import imaplib
import uuid
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from imapclient.response_parser import parse_fetch_response

from adapter.errors import Refused
from adapter.transport import Parcel, TransportError, Undeliverable
from adapter.transport.attachments import attachments_of
from adapter.transport.imap import MailSource, _lasting_mark
from adapter.transport.servers import MailServer, Tls
from adapter.transport.smtp import MailSender
from tests.support.mail import PASSWORD, Postbox, dovecot, mail, smtp_server

OWN, PARTNER = "netz@operator.example", "edi@supplier.example"
PARCEL = Parcel("9900000000029", "Größe.txt", b"UNB\xf6\n.\r\n", address=PARTNER, key="7")


def server(port, security, certificates, user="netz"):
    return MailServer("127.0.0.1", port, security, user, PASSWORD, Tls(certificates.ca_file))


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_the_attachment_arrives_byte_for_byte_and_a_resend_keeps_its_id(certificates, security):
    with smtp_server(certificates, security) as postbox:
        sender = MailSender(server(postbox.port, security, certificates), OWN)
        list(sender.send_all([PARCEL, PARCEL, replace(PARCEL, key="8")]))
        sender.close()
    (recipients, first), (_, again), (_, other) = postbox.mails
    [attachment] = first.iter_attachments()
    assert (recipients, first["Subject"]) == ([PARTNER], "Größe.txt")
    assert (attachment.get_filename(), attachment.get_content()) == ("Größe.txt", PARCEL.content)
    assert first["Message-ID"] == again["Message-ID"] != other["Message-ID"]


@pytest.mark.parametrize(
    ("offered", "change", "cause"),
    [
        ("none", {}, "STARTTLS"),
        ("starttls", {"tls": Tls()}, "CERTIFICATE_VERIFY_FAILED"),
        ("starttls", {"password": "wrong"}, "535"),
    ],
)
def test_nothing_is_sent_without_tls_and_login(certificates, offered, change, cause):
    with smtp_server(certificates, offered) as postbox, pytest.raises(TransportError, match=cause):
        MailSender(replace(server(postbox.port, "starttls", certificates), **change), OWN).send(PARCEL)
    assert postbox.mails == []


def test_a_bad_address_fails_alone(certificates):
    with smtp_server(certificates) as postbox:
        postbox.unknown.add("gone@supplier.example")
        with closing(MailSender(server(postbox.port, "starttls", certificates), OWN)) as sender:
            for address in (
                "gone@supplier.example",
                None,
                "a@b.example\r\nBcc: c@d.example",
                "a@b, c@d",
                "x",
                "müller@supplier.example",
            ):
                with pytest.raises(Undeliverable):
                    sender.send(replace(PARCEL, address=address))
            sender.send(PARCEL)
    assert [recipients for recipients, _ in postbox.mails] == [[PARTNER]]


@pytest.mark.parametrize("command", ["RCPT", "DATA"])
def test_a_server_that_shuts_down_is_not_the_recipients_fault(certificates, monkeypatch, command):
    async def shut_down(*_):
        return "421 shutting down"

    monkeypatch.setattr(Postbox, f"handle_{command}", shut_down)
    with smtp_server(certificates) as postbox, pytest.raises(TransportError, match="421") as raised:
        MailSender(server(postbox.port, "starttls", certificates), OWN).send(PARCEL)
    assert not isinstance(raised.value, Undeliverable)


@pytest.fixture(scope="module")
def imap(certificates):
    with dovecot(certificates) as imap:
        yield imap


@pytest.fixture
def user():
    return uuid.uuid4().hex


@pytest.fixture
def source(imap, certificates, user):
    with closing(MailSource(server(imap.tls_port, "tls", certificates, user), PARTNER.__eq__)) as source:
        yield source


def test_a_mail_stays_until_all_its_attachments_are_acknowledged(imap, user, source):
    message = mail("Strom AG <EDI@Supplier.example>", [("../ä.csv", b"a;b"), ("b.gz", gzip.compress(b"UNB"))])
    message.add_attachment(b"PNG", maintype="image", subtype="png", filename="logo.png")
    imap.deliver(user, message, received='"05-Jan-2024 09:30:00 +0100"')
    first, second = source.poll()
    assert [(one.name, one.content) for one in (first, second)] == [("ä.csv", b"a;b"), ("b", b"UNB")]
    assert (first.address, first.arrived) == (PARTNER, datetime(2024, 1, 5, 8, 30, tzinfo=UTC))
    second.acknowledge()
    again = list(source.poll())
    assert len(again) == 2
    for arrival in again:
        arrival.acknowledge()
    assert list(source.poll()) == []
    assert imap.count(user, "KEYWORD SlpAdapterDone") == 1


def test_a_mail_that_a_clerk_has_opened_is_still_taken(imap, user, source):
    imap.deliver(user, mail(PARTNER, [("a.csv", b"a")]))
    with imap.session(user) as session:
        session.select()
        session.store("1", "+FLAGS", "\\Seen")
    assert [arrival.content for arrival in source.poll()] == [b"a"]


@pytest.mark.parametrize(
    "sender", ["who@else.example", f'"{PARTNER}" <who@else.example>', f"{PARTNER}, who@else.example"]
)
def test_a_strangers_mail_is_refused_and_flagged(imap, user, source, sender):
    imap.deliver(user, mail(sender, [("a.csv", b"a")]))
    [arrival] = source.poll()
    assert arrival.content == b""
    assert "not a registered address" in arrival.defect
    arrival.acknowledge()
    assert list(source.poll()) == []
    assert imap.count(user, "FLAGGED") == 1


@pytest.mark.parametrize(
    ("results", "taken"),
    [
        (["mx.operator.example; spf=pass; dmarc=pass (p=reject) header.from=supplier.example"], True),
        (["mx.operator.example; dmarc=fail", "mx.operator.example; dmarc=pass"], False),
        (['mx.operator.example; spf=none smtp.mailfrom="; dmarc=pass "@else.example'], False),
        (["mx.else.example; dmarc=pass"], False),
        ([], False),
    ],
)
def test_our_own_mail_server_can_be_made_to_vouch_for_the_sender(imap, certificates, user, results, taken):
    message = mail(PARTNER, [("a.csv", b"a")])
    for result in results:
        message["Authentication-Results"] = result
    imap.deliver(user, message)
    account = server(imap.tls_port, "tls", certificates, user)
    with closing(MailSource(account, PARTNER.__eq__, dmarc_checker="mx.operator.example")) as source:
        [arrival] = source.poll()
    assert (arrival.defect is None) == taken


def test_starttls_and_a_folder_with_an_umlaut(imap, certificates, user):
    imap.deliver(user, mail(PARTNER, [("a.csv", b"a")]), folder='"Eing&AOQ-nge &- Listen"')
    account = server(imap.port, "starttls", certificates, user)
    with closing(MailSource(account, PARTNER.__eq__, "Eingänge & Listen")) as source:
        assert [arrival.name for arrival in source.poll()] == ["a.csv"]
    with pytest.raises(TransportError, match="no folder Andere"):
        MailSource(account, PARTNER.__eq__, "Andere").check()


@pytest.mark.parametrize(
    ("change", "cause"), [({"tls": Tls()}, "CERTIFICATE_VERIFY"), ({"password": "fälsch"}, "Authentication")]
)
def test_the_mailbox_needs_a_trusted_certificate_and_the_password(imap, certificates, change, cause):
    with pytest.raises(TransportError, match=cause):
        MailSource(replace(server(imap.tls_port, "tls", certificates), **change), bool).check()


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([], "no attachment"),
        ([("a", b"x")] * 201, "more than 200 parts"),
        ([("a.gz", gzip.compress(b"x" * 600))] * 2, "a.gz: it unpacks to more"),
    ],
)
def test_mails_past_the_limits(files, cause):
    with pytest.raises(Refused, match=cause):
        attachments_of(bytes(mail(PARTNER, files)), 1000)


def test_an_encrypted_mail_is_named_as_such():
    with pytest.raises(Refused, match="encrypted"):
        attachments_of(b"Content-Type: application/pkcs7-mime; name=smime.p7m\r\n\r\nabcd", 1000)


def test_a_relay_that_offers_no_login_gets_the_mail_although_the_mailbox_needs_one(certificates):
    with smtp_server(certificates, "none") as postbox:
        with closing(MailSender(server(postbox.port, "none", certificates), OWN)) as sender:
            sender.send(PARCEL)
        assert len(postbox.mails) == 1


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        (" 5-Jan-2027 09:30:00 -0000", datetime(2027, 1, 5, 9, 30, tzinfo=UTC)),
        ("05-Jan-2027 09:30:00 -0500", datetime(2027, 1, 5, 14, 30, tzinfo=UTC)),
        ("00-Jan-0000 00:00:00 +0000", None),
    ],
)
def test_the_time_of_arrival_as_other_servers_write_it(stamp, expected):
    """The source takes the library's value as it is, so that must have a zone, or be None."""
    answer = parse_fetch_response([f'1 (INTERNALDATE "{stamp}")'.encode()], normalise_times=False)
    assert answer[1][b"INTERNALDATE"] == expected


@pytest.mark.parametrize(
    ("flags", "mark"),
    [
        (None, "SlpAdapterDone"),
        (rb"(\Deleted \Seen \*)", "SlpAdapterDone"),
        (rb"(\Answered slpadapterdone)", "SlpAdapterDone"),
        (rb"(\Seen \ANSWERED $MDNSent)", r"\Answered"),
    ],
)
def test_handled_mail_gets_a_mark_that_the_server_keeps(flags, mark):
    assert _lasting_mark(flags and flags[1:-1].split()) == mark


@pytest.mark.parametrize("flags", [b"()", rb"(\Seen \Deleted)"])
def test_a_folder_that_would_forget_the_mark_is_refused(flags):
    with pytest.raises(imaplib.IMAP4.error, match="right to set flags"):
        _lasting_mark(flags[1:-1].split())

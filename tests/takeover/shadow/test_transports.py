"""A shadow on real servers: it hears through them, and nothing reaches them."""

from dataclasses import replace

from tests.support.environment import FIXTURES
from tests.support.mail import PASSWORD, Certificates, dovecot, mail, smtp_server
from tests.support.operator import AUENSTROM, BERGLICHT
from tests.support.rabbit import Rabbit, url
from tests.takeover.shadow.side_by_side import files_of

NOW = "2027-01-11 09:15"
REGISTRATION, QUESTION = ((FIXTURES / f"utilmd/{code}.edi").read_bytes() for code in (55001, 55010))


def statuses(shadow):
    with shadow.read() as snapshot:
        return [delivery.status for delivery in snapshot.inbox.latest()]


def test_by_broker_nothing_is_published_or_forwarded(new_operator):
    with Rabbit() as rabbit:
        keys = {"market.shadow": True, "broker.url": url(), "broker.prefix": rabbit.prefix, "broker.events": True}
        systems = {"crm": {"copies": ["UTILMD"], "transport": "broker"}}
        shadow = new_operator(now=NOW, keys=keys | {"transport.default": "broker", "forwarding.systems": systems})
        shadow.add_point("51000000102")
        assert shadow.cli("tick").status == 0
        rabbit.put(REGISTRATION)
        rabbit.put(QUESTION, "b.txt")
        assert shadow.cli("tick").status == 0
        assert shadow.cli("go-live", "--from", "2027-01-12", at="2027-01-12 00:05").status == 0

        assert statuses(shadow) == ["handled", "handled"]
        assert {row.kind for row, _content in shadow.sent() if row.withheld} >= {"edifact", "forwarded"}
        assert [rabbit.count(name) for name in ("outbound", "events", "forwarded.crm")] == [0, 0, 0]


def test_by_mail_the_previous_systems_copy_comes_from_our_own_address(new_operator, tmp_path):
    certificates = Certificates(tmp_path)
    (secret := tmp_path / "password").write_text(PASSWORD)
    with dovecot(certificates) as imap, smtp_server(certificates) as postbox:
        keys = {"address": "netz@operator.example", "user": "netz", "password": f"file:{secret}"}
        keys |= {"smtp_host": "127.0.0.1", "smtp_port": postbox.port, "ca_file": str(certificates.ca_file)}
        keys |= {"imap_host": "127.0.0.1", "imap_port": imap.tls_port}
        shadow = new_operator(now=NOW, keys={f"mail.{k}": v for k, v in keys.items()} | {"market.shadow": True})
        shadow.add_point("51000000102")
        with shadow.write() as work:
            for mp_id in (AUENSTROM, BERGLICHT):
                work.partners.save(replace(work.partners.get(mp_id), transport="mail", emails=(f"{mp_id}@lf.example",)))
        imap.deliver("netz", mail(f"{AUENSTROM}@lf.example", [("a.txt", REGISTRATION)]))
        imap.deliver("netz", mail("netz@operator.example", [("b.txt", QUESTION)]))
        assert shadow.cli("tick").status == 0

    assert statuses(shadow) == ["handled", "handled"]
    assert shadow.sent() and postbox.mails == [] and files_of(shadow) == []

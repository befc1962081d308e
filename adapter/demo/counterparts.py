"""The operator's partners. They read its outbox folders, as a gateway would, and write their replies."""

from datetime import datetime
from itertools import count
from pathlib import Path

from lxml import etree
from lxml.builder import E

from adapter.demo.talgrund import OPERATOR
from adapter.store.outbox import TSO
from messages.edifact import Outgoing, Unit, file_name, read_interchange, units, write_interchange
from messages.schedule import read_schedule
from messages.service import Aperak


class Counterparts:
    def __init__(self, home: Path) -> None:
        self._home = home
        self._read: set[Path] = set()
        self._numbers = count(1)
        self.mail: list[Unit] = []  # all that the operator has sent by EDIFACT, receipts aside

    def number(self) -> str:
        return f"P{next(self._numbers):06}"

    def interchange(self, sender: str, now: datetime, *items: Outgoing) -> tuple[str, bytes]:
        reference = self.number()
        content = write_interchange(sender, OPERATOR, now, reference, items)
        return file_name(sender, OPERATOR, now, reference, items[0].kind), content

    def receipts(self, now: datetime) -> list[tuple[str, bytes]]:
        """An APERAK for each new Vorgang, and the TSO's acknowledgement for each new schedule."""
        answers = []
        for path in sorted(set((self._home / "outbox").glob("*/*")) - self._read):
            self._read.add(path)
            if path.parent.name == TSO:
                answers.append(self._acknowledgement(path, now))
            elif path.suffix == ".txt" and not path.name.startswith(("APERAK", "CONTRL")):
                new = list(units(read_interchange(path.read_bytes())))
                self.mail += new
                answers.append(
                    self.interchange(path.parent.name, now, *(Aperak.accepting(u, self.number()) for u in new))
                )
        return answers

    def latest(self, recipient: str, pruefidentifikator: str, malo: str) -> Unit:
        return next(
            unit
            for unit in reversed(self.mail)
            if (unit.header.recipient, unit.pruefidentifikator) == (recipient, pruefidentifikator)
            and unit.segments.text("LOC+Z16+*") == malo
        )

    def _acknowledgement(self, path: Path, now: datetime) -> tuple[str, bytes]:
        schedule = read_schedule(path.read_bytes())
        document = E.AcknowledgementMessage(
            E.MessageIdentification(v=self.number()),
            E.MessageDateTime(v=f"{now:%Y-%m-%dT%H:%M:%SZ}"),
            E.SenderIdentification(v=schedule.receiver, codingScheme="A01"),
            E.SenderRole(v="A04"),
            E.ReceiverIdentification(v=schedule.sender, codingScheme="A01"),
            E.ReceiverRole(v="A08"),
            E.ReceivingMessageIdentification(v=schedule.identity),
            E.ReceivingMessageVersion(v=str(schedule.version)),
            E.Reason(E.ReasonCode(v="A01")),
            DtdVersion="2",
            DtdRelease="3",
        )
        return f"{path.stem}_ACK_{now:%Y-%m-%dT%H-%M-%SZ}.xml", etree.tostring(document)

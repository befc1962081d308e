"""Collects the EDIFACT items of one transaction, and turns them into interchanges in the outbox."""

from collections.abc import Iterator
from datetime import datetime
from string import ascii_uppercase, digits
from typing import Any, NamedTuple, cast

from sqlalchemy import Connection

from adapter.settings import Settings
from adapter.store import receipts
from adapter.store.deadlines import Deadlines
from adapter.store.journal import Journal
from adapter.store.key_values import KeyValues
from adapter.store.outbox import Outbox
from adapter.store.prepared import together
from adapter.store.shadow import Shadow
from messages.edifact import Header, Kind, Outgoing, Segment, file_name, write_interchange
from messages.service import Aperak, Contrl

RECEIPT_DUE = "receipt.due"  # the deadline at which we look for the partner's APERAK
SERVICE_MESSAGES = ("CONTRL", "APERAK")
QUOTING = ("TN", "ACW", "ON")  # the qualifiers of RFF by which a message names another

_ITEMS_PER_INTERCHANGE = 1000
_STORED_TOGETHER = 4  # a registration's answers, in two round trips
_COUNTER = "counter"


class _Parcel(NamedTuple):
    """The items of one interchange."""

    recipient: str
    kind: Kind
    items: list["_Watched"]


class _Watched:
    """An item that notes, while it is written, which message it refers to and which points it names."""

    def __init__(self, item: Outgoing) -> None:
        self.item, self.kind, self.number = item, item.kind, item.number
        self.unh_extra = getattr(item, "unh_extra", ())
        self.refers_to: str | None = None
        self._locations: set[str] = set()

    def segments(self, header: Header) -> Iterator[Segment]:
        for segment in self.item.segments(header):
            if segment.tag == "RFF":
                if not self.refers_to and segment.get(1) in QUOTING:
                    self.refers_to = segment.components(1)[1]
            elif segment.tag == "LOC" and segment.get(1) in ("Z16", "172"):
                self._locations.add(segment.get(2))
            yield segment

    @property
    def malo(self) -> str | None:
        if own := getattr(self.item, "malo", None):
            return cast(str, own)
        malos = [location for location in self._locations if len(location) == 11]
        return malos[0] if len(malos) == 1 else None


class OutgoingBuffer:
    def __init__(self, connection: Connection, settings: Settings, now: datetime, shadow: Shadow) -> None:
        self._connection = connection
        self._shadow = shadow
        self._settings = settings
        self._now = now
        self._stamp = f"{now:%y%m%d%H%M}"
        self._queued: list[tuple[str, Outgoing]] = []
        self._counter: int | None = None

    def number(self) -> str:
        """The minute keeps numbers unique even when a restored backup has set the counter back."""
        return f"{'S' if self._shadow.is_running else 'V'}{self._stamp}{self._count():06}"

    def queue(self, recipient: str, item: Outgoing) -> None:
        self._queued.append((recipient, item))

    def checkpoint(self) -> list[tuple[str, Outgoing]]:
        return self._queued.copy()

    def restore(self, checkpoint: list[tuple[str, Outgoing]]) -> None:
        self._queued = checkpoint

    def flush(self) -> None:
        """Write what is queued. Receipts go first; otherwise kinds keep the order of their first item."""
        groups: dict[tuple[str, Kind], list[_Watched]] = {}
        for recipient, item in self._queued:
            watched = _Watched(item)
            groups.setdefault((recipient, watched.kind), []).append(watched)
        self._queued = []
        in_order = sorted(groups.items(), key=lambda group: not _is_receipt(group[0][1]))
        parcels = [
            _Parcel(recipient, kind, items[first : first + _ITEMS_PER_INTERCHANGE])
            for (recipient, kind), items in in_order
            for first in range(0, len(items), _ITEMS_PER_INTERCHANGE)
        ]
        for first in range(0, len(parcels), _STORED_TOGETHER):
            with together(self._connection):
                self._store(parcels[first : first + _STORED_TOGETHER])

    def finish(self) -> None:
        """Call before the commit."""
        self.flush()
        if self._counter is not None:
            KeyValues(self._connection).set(_COUNTER, self._counter)

    def _store(self, parcels: list[_Parcel]) -> None:
        ids = Outbox(self._connection, self._shadow).add_many([self._written(*parcel) for parcel in parcels])
        lines, receipted, receipts_due = [], [], {}
        for outbox_id, (recipient, kind, items) in zip(ids, parcels, strict=True):
            if _is_receipt(kind):
                ours = {"at": self._now, "partner": recipient, "outbox_id": outbox_id}
                receipted += [ours | receipt_row(cast("Aperak | Contrl", one.item)) for one in items]
                continue
            line = {
                "at": self._now,
                "partner": recipient,
                "pruefidentifikator": kind.pruefidentifikator,
                "outbox_id": outbox_id,
            }
            lines += [{**line, "number": item.number, "malo": item.malo, "refers_to": item.refers_to} for item in items]
            if self._settings.market.watch_receipts and not self._shadow.is_running:
                receipts_due[str(outbox_id)] = self._settings.market_calendar.aperak_due(self._now, kind.message_type)
        Journal(self._connection).add(*lines)
        receipts.add(self._connection, *receipted)
        Deadlines(self._connection).set_many(RECEIPT_DUE, receipts_due)

    def _written(self, recipient: str, kind: Kind, items: list[_Watched]) -> tuple[bytes, dict[str, Any]]:
        """The interchange, and its row in the outbox."""
        sender, now = self._settings.operator.mp_id, self._now
        reference = self._stamp + _four_digits_base_36(self._count())  # UNB allows 14 characters
        code = kind.document_code if _is_receipt(kind) else kind.pruefidentifikator
        return write_interchange(sender, recipient, now, reference, items), {
            "created_at": now,
            "recipient": recipient,
            "kind": "edifact",
            "subject": f"{kind.message_type} {code}".strip(),
            "name": file_name(sender, recipient, now, reference, kind),
            "reference": reference,
        }

    def _count(self) -> int:
        if self._counter is None:
            self._counter = int(KeyValues(self._connection).get(_COUNTER) or 0)
        self._counter += 1
        return self._counter


def receipt_row(receipt: Aperak | Contrl) -> dict[str, Any]:
    """What it says, as columns of the table `receipt`."""
    number = (receipt.vorgang_number or receipt.document_number) if isinstance(receipt, Aperak) else None
    about = {"about_file": receipt.interchange_reference, "about_number": number}
    return {"message_type": receipt.kind.message_type, "accepted": receipt.accepted, **about}


def skip_numbers(connection: Connection, count: int) -> None:
    key_values = KeyValues(connection)
    key_values.set(_COUNTER, int(key_values.get(_COUNTER) or 0) + count)


def _is_receipt(kind: Kind) -> bool:
    return kind.message_type in SERVICE_MESSAGES


def _four_digits_base_36(number: int) -> str:
    return "".join((digits + ascii_uppercase)[number // 36**place % 36] for place in (3, 2, 1, 0))

"""One text, looked for among points, partners, invoices, Vorgänge and files."""

from collections.abc import Sized
from dataclasses import dataclass

from sqlalchemy import select

from adapter.engine.work import Snapshot
from adapter.operations.store.searched import INVOICES, OUTGOING, RECEIVED
from adapter.partners.use_cases import ShownPartner
from adapter.settlement.store import invoices
from adapter.store.inbox import Delivery
from adapter.store.journal import Entry, journal
from adapter.store.search_index import PointQuery, Source, has_backlog
from adapter.web.queries import lookup
from adapter.web.queries.files import ShownDispatch, with_answers
from adapter.web.queries.partners import WantedPartners, partner_rows
from adapter.web.queries.points import PointRow, point_rows
from adapter.web.queries.threads import Thread, threads

MOST = 200
_SHORTEST = 3  # what is shorter has no trigram


@dataclass(frozen=True)
class FoundInvoice:
    number: str
    supplier: str
    malo: str | None


@dataclass(frozen=True)
class Found:
    points: list[PointRow]
    partners: list[ShownPartner]
    invoices: list[FoundInvoice]
    vorgaenge: list[Thread]
    received: list[Delivery]
    sent: list[ShownDispatch]  # handed to a transport
    unsent: list[ShownDispatch]  # queued, or withheld in a shadow run
    cut: list[str]  # the kinds that have more hits than are listed; "outgoing" stands for the last two
    is_cut: bool
    is_indexing: bool  # the points of a large import are not all in the index yet, and are found by a whole ID only


def search(snapshot: Snapshot, text: str, most: int = MOST) -> Found:
    text, connection, limit = text.strip(), snapshot.connection, most + 1
    compact = "".join(text.split()).upper()

    def ids(source: Source) -> list[int]:
        if max(map(len, text.split()), default=0) < _SHORTEST:
            return []
        return sorted(connection.scalars(source.hits(connection, text).limit(limit)), reverse=True)

    exact = [*snapshot.register.timelines([compact]), *lookup.malos_of_melo(connection, compact, limit)]
    malos = exact or sorted(connection.scalars(PointQuery(text).hits(connection).limit(limit)))
    numbered = select(journal).where(journal.c.number.in_({text, text.upper(), text.lower()})).limit(limit)
    entries = [Entry(*row) for row in connection.execute(numbered)] or snapshot.journal.where(limit, malo=compact)
    partners = list(partner_rows(snapshot, WantedPartners.model_construct(q=text)).rows) if text else []
    billed, received, outgoing = ids(INVOICES), ids(RECEIVED), ids(OUTGOING)
    sizes: dict[str, Sized] = {
        "points": malos,
        "partners": partners,
        "invoices": billed,
        "vorgaenge": entries,
        "received": received,
        "outgoing": outgoing,
    }
    cut = [kind for kind, hits in sizes.items() if len(hits) > most]
    files = with_answers(snapshot, list(filter(None, map(snapshot.outbox.get, outgoing[:most]))))
    return Found(
        points=point_rows(snapshot, malos[:most]),
        partners=partners[:most],
        invoices=[
            FoundInvoice(one.number, one.bill.supplier, one.bill.malo)
            for one in invoices.where(connection, {}, invoices.invoice.c.id.in_(billed[:most]), latest_first=True)
        ],
        vorgaenge=threads(snapshot, entries[:most]),
        received=list(filter(None, map(snapshot.inbox.get, received[:most]))),
        sent=[file for file in files if file.sent_at],
        unsent=[file for file in files if not file.sent_at],
        cut=cut,
        is_cut=bool(cut),
        is_indexing=has_backlog(connection),
    )

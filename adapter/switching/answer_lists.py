"""Collects what is owed to suppliers who work by list, and sends each of them one file."""

from dataclasses import asdict

from adapter.engine.work import UnitOfWork
from adapter.store.deadlines import Deadline
from adapter.switching.files.supplier_list import write_answers
from adapter.switching.rules.situation import ListLine
from adapter.switching.store import list_lines
from messages.edifact import Outgoing

DEADLINE = "switching.answer-lists"


def send(work: UnitOfWork, supplier: str, item: Outgoing | ListLine) -> None:
    """A line waits for a deadline that is due now, so that all of one sweep's lines share a list."""
    if not isinstance(item, ListLine):
        work.send(supplier, item)
        return
    list_lines.add(work.connection, supplier=supplier, **{**asdict(item), "outcome": item.outcome.value})
    work.remember(DEADLINE, lambda: work.deadlines.set(DEADLINE, "all", work.now))


def flush(work: UnitOfWork, _due: Deadline | None = None) -> None:
    """Each line also enters the journal, which tells when a question was delivered."""
    work.forget(DEADLINE)
    by_supplier: dict[str, list[list_lines.PendingLine]] = {}
    for line in list_lines.take_all(work.connection):
        by_supplier.setdefault(line.supplier, []).append(line)
    for supplier, lines in by_supplier.items():
        number = work.number()
        name = f"Antwortliste_{work.settings.operator.mp_id}_{supplier}_{work.today:%Y%m%d}_{number}.csv"
        content = write_answers((x.malo, x.subject, x.outcome, x.day, x.reference, x.code, x.remark) for x in lines)
        outbox_id = work.send_file(supplier, name, content, subject="Antwortliste", kind="list")
        about = {"at": work.now, "partner": supplier, "pruefidentifikator": "list", "outbox_id": outbox_id}
        work.journal.add(*(about | _journal_line(line, number) for line in lines))


def _journal_line(line: list_lines.PendingLine, number_of_list: str) -> dict[str, str | None]:
    return {
        "number": line.number or number_of_list,
        "malo": line.malo or None,
        "refers_to": line.reference or None,
        "note": ": ".join(filter(None, (line.outcome, line.remark))),
    }

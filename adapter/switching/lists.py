"""Takes a supplier's list: whose it is, and a line in the answer list and the journal for every row."""

from typing import Any

from adapter.engine.failures import storable
from adapter.engine.feature import Reader
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.language import german
from adapter.register import Role
from adapter.store.inbox import Delivery
from adapter.store.revisions import Cause
from adapter.switching import answer_lists
from adapter.switching.files.supplier_list import SupplierList, is_supplier_list, read_supplier_list
from adapter.switching.list_rows import ListRow, take_row
from adapter.switching.rules.situation import ListLine, ListResult
from adapter.switching.situation import StoredSituation
from adapter.tables.problems import without_advice
from messages.text import _, joined


def receive_list(work: UnitOfWork, delivery: Delivery, content: bytes) -> None:
    """Act on each row in order, and answer the whole list with one file."""
    found = read_supplier_list(delivery.name, content)
    supplier = _supplier(work, delivery, found)
    work.inbox.update(delivery.id, sender=supplier)
    lines = []
    for problem in found.problems:
        reference, cause = f"Zeile {problem.row}", without_advice(problem.cause)
        remark = storable(_("{column}: {cause}", column=problem.column, cause=cause) if problem.column else cause)
        answer_lists.send(work, supplier, ListLine("", "", ListResult.REJECTED, None, reference, remark=german(remark)))
        lines.append(_journal_line(delivery, supplier, reference, None, problem.row, remark))
    for row in found.rows:
        if work.fire_passed:
            work.fire_passed(row["malo"], delivery.received_at)
        entry = ListRow(work, delivery, supplier, row, StoredSituation(work, row["malo"]))
        work.cause = Cause(
            "message", _("{file}, row {number}", file=delivery.name, number=row.number), supplier, delivery.id
        )
        fault = None
        try:
            with work.attempt():
                take_row(entry)
        except Refused as refusal:
            fault = storable(joined((refusal.reason, *refusal.problems), " "))
            entry.answer(ListResult.REJECTED, german(fault))
        lines.append(_journal_line(delivery, supplier, entry.reference, row["malo"], row.number, fault))
    if lines:
        work.journal.add(*lines)
    answer_lists.flush(work)


def _journal_line(
    delivery: Delivery, supplier: str, reference: str, malo: str | None, row: int | None, fault: str | None
) -> dict[str, Any]:
    about = {"at": delivery.received_at, "partner": supplier, "pruefidentifikator": "list", "inbox_id": delivery.id}
    outcome = "refused" if fault else "accepted"
    return {**about, "number": reference, "malo": malo, "position": row, "outcome": outcome, "note": fault}


def _supplier(work: UnitOfWork, delivery: Delivery, found: SupplierList) -> str:
    """The list names its supplier, or the transport does. Where both do, they must agree."""
    named = {row["supplier"] for row in found.rows} - {None}
    vouched = None if delivery.may_be_from is None else set(delivery.may_be_from.split())
    if len(named) > 1:
        raise Refused(
            _(
                "{file} names several suppliers ({named}); a list belongs to one",
                file=delivery.name,
                named=sorted(named),
            )
        )
    if named and vouched is not None and not named <= vouched:
        raise Refused(
            _(
                "{file} names the supplier {supplier}, but came from another party",
                file=delivery.name,
                supplier=named.pop(),
            )
        )
    candidates = named or vouched or set()
    suppliers = [mp_id for mp_id in candidates if (partner := work.partners.get(mp_id)) and partner.role is Role.LF]
    if len(suppliers) == 1:
        return str(suppliers[0])
    if named:
        raise Refused(
            _(
                "{file} comes from {supplier}, which is not among the partners as a supplier",
                file=delivery.name,
                supplier=named.pop(),
            )
        )
    reason = _(
        "{file} does not say whose it is: fill the column Lieferant, or use `receive --sender`", file=delivery.name
    )
    raise Refused(reason, found.problems)


READER = Reader("list", is_supplier_list, receive_list, may_recur=True)

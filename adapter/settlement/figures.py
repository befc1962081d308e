"""What sending a settlement would come to. A clerk approves these figures, and only these go out."""

import hashlib
import json
from dataclasses import astuple, dataclass
from datetime import date
from typing import Any

from adapter.engine.work import Snapshot
from adapter.settlement.plan import Batch
from adapter.settlement.rules.money import Bill, eur
from adapter.wording import period_text, some
from messages.text import _, joined


@dataclass
class Amounts:
    """Net, and both positive. The cancellation of a claim is a payment."""

    invoices: int = 0
    cancellations: int = 0
    claims_cents: int = 0  # the supplier pays
    payments_cents: int = 0  # we pay


class Figures:
    def __init__(self, snapshot: Snapshot) -> None:
        self.by_supplier: dict[str, Amounts] = {}
        self.total = Amounts()
        self._start, self._end = date.max, date.min
        self._digest = hashlib.sha256(f"{snapshot.settings.settlement.vat_percent:.2f}".encode())

    def add(self, batch: Batch) -> None:
        for old in batch.cancel:
            self._count(old.bill, is_cancelled=True)
            self._digest.update(old.number.encode())
        for new in (draft.bill for draft in batch.issue):
            self._count(new, is_cancelled=False)
            said = [new.supplier, new.malo, new.start, new.end, new.items]
            self._digest.update(json.dumps(said, default=str).encode())

    def as_details(self) -> dict[str, Any]:
        """For the task that asks for approval."""
        return {
            "invoices": self.total.invoices,
            "cancellations": self.total.cancellations,
            "net_eur": str(eur(self.total.payments_cents - self.total.claims_cents)),
            "digest": self.digest,
            "summary": self.in_words(),
            "by_supplier": [[supplier, *astuple(amounts)] for supplier, amounts in sorted(self.by_supplier.items())],
        }

    @property
    def digest(self) -> str:
        """It also changes when amounts move between invoices and the sums stay."""
        return self._digest.hexdigest()

    def in_words(self) -> str:
        """Empty if nothing would be sent."""
        if not self.by_supplier:
            return joined([])
        return _(
            "Period: {period}. Suppliers: {suppliers}. We claim {claims:,f} EUR and pay {payments:,f} EUR, both net.",
            period=period_text(self._start, self._end),
            suppliers=some(sorted(self.by_supplier)),
            claims=eur(self.total.claims_cents),
            payments=eur(self.total.payments_cents),
        )

    def _count(self, bill: Bill, *, is_cancelled: bool) -> None:
        self._start, self._end = min(self._start, bill.start), max(self._end, bill.end)
        cents_we_pay = -bill.net_cents if is_cancelled else bill.net_cents
        for amounts in (self.total, self.by_supplier.setdefault(bill.supplier, Amounts())):
            amounts.invoices += not is_cancelled
            amounts.cancellations += is_cancelled
            amounts.claims_cents += max(-cents_we_pay, 0)
            amounts.payments_cents += max(cents_we_pay, 0)

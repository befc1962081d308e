"""What the search finds besides points, and by which text."""

from sqlalchemy import func

from adapter.settlement.store.invoices import invoice
from adapter.store.inbox import DeliveryStatus, inbox
from adapter.store.outbox import outbox
from adapter.store.search_index import Source

RECEIVED = Source(
    inbox, inbox.c.name + " " + func.coalesce(inbox.c.reference, ""), inbox.c.status == DeliveryStatus.NEW.value
)
OUTGOING = Source(outbox, outbox.c.name)  # the name of an interchange ends in its reference
INVOICES = Source(invoice, invoice.c.number + " " + func.coalesce(invoice.c.malo, ""))

SOURCES = (RECEIVED, OUTGOING, INVOICES)

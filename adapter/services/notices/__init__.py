"""What suppliers are told about their points: balancing data, changes, lists and switching times."""

from adapter.services.notices.announcing import announce
from adapter.services.notices.changes import Changed, change_point, change_points, reasons_of, send_reasons
from adapter.services.notices.definitions import send_switching_times
from adapter.services.notices.list_objections import object_to_list
from adapter.services.notices.lists import send_lists_now
from adapter.services.notices.loading import import_billing_data, import_switching_times
from adapter.services.notices.methods import change_method
from adapter.services.notices.proposals import apply_proposals, discard_proposals, propose
from adapter.services.notices.requests import open_wish, record_objection
from adapter.services.notices.typed_values import read_change
from adapter.services.notices.welcome import send_profile_pack
from adapter.store.changes import Proposal

__all__ = [
    "Changed",
    "Proposal",
    "announce",
    "apply_proposals",
    "change_method",
    "change_point",
    "change_points",
    "discard_proposals",
    "import_billing_data",
    "import_switching_times",
    "object_to_list",
    "open_wish",
    "propose",
    "read_change",
    "reasons_of",
    "record_objection",
    "send_lists_now",
    "send_profile_pack",
    "send_reasons",
    "send_switching_times",
]

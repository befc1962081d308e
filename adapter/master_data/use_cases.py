"""What commands, the console and other packages can do with a point's master data."""

from adapter.master_data.announcing import announce
from adapter.master_data.change_files import ChangeFile, change_points
from adapter.master_data.changes import Changed, change_point, reasons_of, send_reasons
from adapter.master_data.common import day_of_letter, list_suppliers, note_way_of_registering, rules_of, send_letter
from adapter.master_data.definitions import send_switching_times
from adapter.master_data.files.letters import Letter
from adapter.master_data.list_objections import object_to_list
from adapter.master_data.lists import send_lists_now, skip_list_versions
from adapter.master_data.loading import import_billing_data, import_switching_times, parse_billing_data
from adapter.master_data.methods import change_method
from adapter.master_data.overwriting import conflict, has_customer_from_supplier
from adapter.master_data.proposals import apply_proposals, discard_proposals, propose
from adapter.master_data.requests import open_wish, record_objection
from adapter.master_data.resending import Resend, Resent, send_again
from adapter.master_data.rules.change import unusual
from adapter.master_data.store.changes import Proposal
from adapter.master_data.table_changes import change_table
from adapter.master_data.typed_values import read_change
from adapter.master_data.welcome import send_profile_pack

__all__ = [
    "ChangeFile",
    "Changed",
    "Letter",
    "Proposal",
    "Resend",
    "Resent",
    "announce",
    "apply_proposals",
    "change_method",
    "change_point",
    "change_points",
    "change_table",
    "conflict",
    "day_of_letter",
    "discard_proposals",
    "has_customer_from_supplier",
    "import_billing_data",
    "import_switching_times",
    "list_suppliers",
    "note_way_of_registering",
    "object_to_list",
    "open_wish",
    "parse_billing_data",
    "propose",
    "read_change",
    "reasons_of",
    "record_objection",
    "rules_of",
    "send_again",
    "send_letter",
    "send_lists_now",
    "send_profile_pack",
    "send_reasons",
    "send_switching_times",
    "skip_list_versions",
    "unusual",
]

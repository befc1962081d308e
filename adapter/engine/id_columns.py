"""The market's identifiers as kinds of column in a table."""

from adapter.tables import identifier
from messages.identifiers import check_eic, check_malo, check_melo, check_mp_id

MALO = identifier(check_malo)
MELO = identifier(check_melo)
MP_ID = identifier(check_mp_id)
EIC = identifier(check_eic)

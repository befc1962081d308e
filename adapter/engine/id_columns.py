"""The market's identifiers as kinds of column in a table."""

from dataclasses import replace

from adapter.tables import identifier
from messages.identifiers import MELO_SHAPE, check_eic, check_malo, check_melo, check_mp_id, is_malo

MALO = replace(identifier(check_malo), as_is=is_malo)
MELO = replace(identifier(check_melo), as_is=MELO_SHAPE.fullmatch)
MP_ID = identifier(check_mp_id)
EIC = identifier(check_eic)

"""Plugs partners' sheets into the intake, the sweep, the task list and `doctor`."""

from adapter.engine.feature import Feature
from adapter.partners import malo_ident, sheets
from messages.partin import SENDERS

FEATURE = Feature(
    routes={name: sheets.take_sheet for name, _party in SENDERS.values()},
    deadlines={sheets.SHEET_DUE: sheets.apply_due},
    tasks=[sheets.DOUBTFUL, sheets.WITHDRAWN],
    after_sweep={"partners.send-sheet": sheets.send_news},
    checks={"malo-ident": malo_ident.check},
)

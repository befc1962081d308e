"""The operator gives a profile a new table. Its points keep the profile, so no Vorgang can say so."""

from datetime import date

from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.common import rules_of, send_letter
from adapter.master_data.files import letters
from adapter.master_data.store.changes import any_supplied
from adapter.master_data.welcome import send_profile_pack
from adapter.profiles.rules.definitions import Table
from adapter.profiles.store.profile_tables import encode
from adapter.profiles.use_cases import Saved, catalogue, save_profile
from adapter.register import Role
from messages.text import _


def change_table(work: UnitOfWork, name: str, table: Table, start: date, *, origin: str, reason: str = "") -> Saved:
    """Every supplier gets a letter and the profile pack. While no point is supplied, nobody is owed notice."""
    if encode(catalogue(work).version(name, start).table) == encode(table):
        raise Refused(_("{name} already has this table on {start}", name=name, start=start))
    in_operation = any_supplied(work.connection, work.revision)
    notice = rules_of(work).profile_notice
    if in_operation and start < (earliest := notice.earliest(work.today, work.settings.market_calendar)):
        raise Refused(
            _(
                "a new table needs notice of {notice}; the earliest lawful date is {earliest}",
                notice=notice,
                earliest=earliest,
            )
        )
    saved = save_profile(work, name, table, valid_from=start, origin=origin)
    work.audit("change.table", profile=name, start=start, origin=origin, reason=reason)
    for supplier in work.partners.all(Role.LF) if in_operation else ():
        send_letter(work, supplier.mp_id, letters.table_change(name, start, reason))
        send_profile_pack(work, supplier.mp_id, start.year)
    return saved

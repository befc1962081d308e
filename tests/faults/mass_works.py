"""The storm's mass work: one of each kind, on points of a supplier that takes no part in the registrations."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from unittest.mock import patch

from adapter.engine import mass_work
from adapter.engine.importing import Upload
from adapter.imports import run_import
from adapter.master_data.use_cases import ChangeFile, change_points
from adapter.register import FOREVER, Partner, PointData, Role, Timeline
from adapter.settlement.use_cases import InvoiceQuery, list_invoices, settle
from adapter.store.partners import Permit
from adapter.store.revisions import Cause
from adapter.switching import whole_supplier
from messages.identifiers import eic_from, malo_from, mp_id_from
from tests.settlement import wire

_SUPPLIER, _OLD, _NEW = mp_id_from("990100000001"), eic_from("11XSTORM0000001"), eic_from("11XSTORM0000002")
_ADDRESS = {"street": "Weg", "postcode": "86899", "city": "Talgrund"}
_POINTS_PER_STEP = 5
_CAUSE = Cause("command", "storm")


class _Died(BaseException):
    """Ends a command between two steps."""


class MassWorks:
    def __init__(self, operator, count):
        self._operator, self._home = operator, operator.home
        self.malos = [malo_from(f"53{index:08}") for index in range(count)]
        self.waiting = [self._change_forecasts, self._import_readings, self._settle, self._move]
        data = PointData(_SUPPLIER, _OLD, "H0", Decimal(3500), **_ADDRESS)
        with operator.write() as work:
            work.partners.save(Partner(_SUPPLIER, "Sturm AG", Role.LF, **_ADDRESS))
            for bilanzkreis in (_OLD, _NEW):
                work.partners.grant(Permit(_SUPPLIER, bilanzkreis))
            timeline = Timeline().put(date(2026, 1, 1), FOREVER, data)
            work.register.save_many(dict.fromkeys(self.malos, timeline), quietly=True)
        run_import(self._home, "prices", [Upload("prices.csv", b"from,to,ct_per_kwh\n2026-01-01,2026-12-31,8.4\n")])

    def begin_next(self):
        """Its command dies after the first steps, and leaves the others to whoever sweeps."""

        def die(*_progress):
            if self.is_under_way():
                raise _Died

        with (
            patch.object(mass_work, "POINTS_PER_STEP", _POINTS_PER_STEP),
            patch.object(self._home, "show_progress", die),
            suppress(_Died),
        ):
            self.waiting.pop(0)()

    def is_under_way(self):
        with self._operator.read() as snapshot:
            return bool(mass_work.under_way(snapshot))

    def invoices(self):
        with self._operator.read() as snapshot:
            return [(row["number"], row["malo"], row["net_eur"]) for row in list_invoices(snapshot, InvoiceQuery())]

    def _table(self, header, row):
        return "\n".join((header, *(row.format(malo, 2000 + n) for n, malo in enumerate(self.malos)))).encode()

    def _change_forecasts(self):
        content = self._table("malo,valid_from,annual_kwh", "{},2028-01-01,{}")
        change_points(self._home, _CAUSE, ChangeFile("forecasts.csv", content))

    def _import_readings(self):
        """The first half comes as a table, and the second as MSCONS."""
        half, year = len(self.malos) // 2, (date(2026, 1, 1), date(2027, 1, 1))
        table = self._table("malo,from,to,kwh", "{},2026-01-01,2026-12-31,{}").splitlines()[: 1 + half]
        messages = [wire.energy_message(malo, *year, 2000 + n) for n, malo in enumerate(self.malos)][half:]
        files = [Upload("readings.csv", b"\n".join(table)), Upload("readings.edi", wire.interchange(*messages))]
        run_import(self._home, "readings", files)

    def _settle(self):
        settle(self._home, _CAUSE, date(2026, 1, 1), date(2027, 1, 1))

    def _move(self):
        with self._home.write(_CAUSE) as work:
            whole_supplier.move(work, whole_supplier.Move(_SUPPLIER, date(2027, 6, 1), _NEW))

"""An operator that is ready to invoice, and the clerk's commands."""

import io
from dataclasses import replace
from datetime import date
from decimal import Decimal

import openpyxl

from adapter.register import Customer
from messages.edifact import read_interchange, units
from messages.identifiers import malo_from
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, BERGLICHT

ONE, TWO, THREE, FOUR = (malo_from(f"500000010{number}") for number in range(1, 5))
YEAR = ("--from", "2027-01-01", "--to", "2027-12-31")

ADDRESS = {"postcode": "86899", "street": "Birkenhof", "house_number": "7", "city": "Talgrund"}


class Office:
    def __init__(self, operator):
        self.operator = operator
        for supplier in (AUENSTROM, BERGLICHT):
            self.partner(supplier, street="Alte Mühle", house_number="3", postcode="86899", city="Talgrund")

    def partner(self, supplier, **fields):
        with self.operator.write() as work:
            work.partners.save(replace(work.partners.get(supplier), **fields))

    def point(self, malo, start=date(2026, 1, 1), **fields):
        self.operator.add_point(malo, start, **ADDRESS | fields)
        with self.operator.write() as work:
            work.customers.save(malo, Customer("Muster"))

    def change(self, malo, start, **fields):
        with self.operator.write() as work:
            work.register.save(malo, work.register.timeline(malo).change(start, **fields))

    def load(self, what, *lines, options=(), name="file.csv", status=0):
        path = self.operator.folder / name
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        result = self.operator.cli("import", what, path, *options)
        assert result.status == status, result.out + result.err
        return result.out + result.err

    def read(self, *rows):
        return self.load("readings", "malo,from,to,kwh,nt_kwh", *rows)

    def price(self, ct="8.4321"):
        self.load("prices", "from,to,ct_per_kwh", f"2026-01-01,2028-12-31,{ct}")

    def settle(self, *arguments, status=0):
        period = () if "--from" in arguments else YEAR
        result = self.operator.cli("settle", *period, *arguments, "--format", "csv")
        assert result.status == status, result.out + result.err
        return result

    def invoices(self):
        return self.operator.cli("invoices", "--format", "csv").rows

    def standing(self):
        return [row for row in self.invoices() if not row["cancels"] and not row["cancelled_by"]]

    def counted(self, malo):
        """(first day, last day, kWh) of what counts at a point."""
        rows = self.operator.cli("readings", malo, "--format", "csv").rows
        return [(row["from"], row["to"], Decimal(row["kwh"])) for row in rows]

    def post(self):
        """The settlement's messages and workbooks since the last call. The messages must pass makotest.

        The e-invoices among what was sent are left in `einvoices`.
        """
        messages, workbooks, self.einvoices = [], [], []
        for row, content in self.operator.sent():
            if row.subject.startswith(("INVOIC", "MSCONS 13014")):
                assert_passes_makotest(content)
                messages += units(read_interchange(content))
            elif row.name.startswith("E-Rechnung_"):
                self.einvoices.append(content)
            elif row.name.startswith("MMM_"):
                book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
                workbooks.append({sheet.title: list(sheet.values) for sheet in book})
        return messages, workbooks

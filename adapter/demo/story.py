"""January 2027 at Talgrund Netz: from registrations for February to its schedules, and last year's settlement."""

import shutil
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from adapter.bootstrap import create_home
from adapter.calendar import BERLIN, DAY
from adapter.demo import grid, talgrund
from adapter.demo.counterparts import Counterparts
from adapter.demo.talgrund import AUENSTROM, BERGLICHT, OWN_SALES, Point, Supplier
from adapter.engine import intake
from adapter.engine.home import Home
from adapter.engine.importing import ImportOptions, Upload
from adapter.engine.relay import relay
from adapter.engine.sweep import sweep
from adapter.errors import Refused
from adapter.imports import run_import
from adapter.operations import indexing
from adapter.settlement import use_cases as settlement
from adapter.store.revisions import Cause
from adapter.tables.writer import write_csv
from messages import utilmd
from messages.edifact import Outgoing
from messages.text import _, joined, ngettext
from messages.utilmd.billing import BillingData, BillingFeedback
from messages.utilmd.slices import SliceAnswer

_MARKER = "this-is-a-demo"
_FEBRUARY = date(2027, 2, 1)


def build_home(folder: Path) -> Home:
    """A new rehearsal home. An earlier demo in the folder is replaced; anything else is left alone."""
    if (folder / _MARKER).exists():
        shutil.rmtree(folder)
    if folder.exists() and any(folder.iterdir()):
        raise Refused(
            _("{folder} is not empty and holds no earlier demo. Name another folder with --home.", folder=folder)
        )
    (folder / "input").mkdir(parents=True)
    (folder / _MARKER).write_text("The next `slp-adapter demo` replaces this folder.\n")
    return create_home(folder, talgrund.SETTINGS, _instant("2026-12-28 08:00"))


class Story:
    def __init__(self, home: Home, tell: Callable[[str], None]) -> None:
        self._home = home
        self._tell = tell
        self._partners = Counterparts(home.folder)
        self._register = talgrund.points()
        households = [point for point in self._register if point.sort == "household"]
        self._won = [point for point in households if point.supplier is OWN_SALES][:12]
        self._won_by_list = [point for point in households if point.supplier is AUENSTROM][:5]
        self._vacated = next(point for point in households if point.supplier is BERGLICHT)

    def play(self) -> settlement.Settlement:
        self._set_up()
        self._switch()
        self._balance()
        self._leave_work_for_a_clerk()
        self._measure_grid()
        settled = self._settle()
        indexing.catch_up(self._home)
        return settled

    def _set_up(self) -> None:
        self._scene("2026-12-28 08:00", _("The operator loads its data."))
        self._import("partners", "partners.csv", talgrund.partners_file())
        self._import("profile", "heat-pump.csv", talgrund.heat_pump_file(), name=talgrund.HEAT_PUMP, unit="K/h")
        measured = talgrund.temperatures_file(date(2025, 12, 1), date(2026, 12, 28))
        self._import("temperatures", "temperatures.csv", measured, station=talgrund.STATION)
        self._import("points", "points.csv", talgrund.points_file(self._register))
        sorts = Counter(point.sort for point in self._register)
        self._tell(f"      {', '.join(f'{count} {sort}' for sort, count in sorts.most_common())}")

    def _switch(self) -> None:
        self._scene("2026-12-29 09:15", _("Auenstrom registers 12 households for 1 February; the file arrives twice."))
        file = self._partners.interchange(AUENSTROM.mp_id, self._home.now(), *map(self._registration, self._won))
        self._exchange(file, file)

        self._scene("2026-12-30 11:00", _("Berglicht registers 5 by list, and deregisters a flat."))
        header = ("Vorgang", "Marktlokation", "Beginn", "Bilanzkreis", "Kündigungsbestätigung")
        rows = [("Anmeldung", point.malo, _FEBRUARY, BERGLICHT.bilanzkreis, "ja") for point in self._won_by_list]
        self._exchange(("Anmeldungen.csv", write_csv(header, rows, german=True)), sender=BERGLICHT)
        self._send(BERGLICHT, utilmd.Deregistration(self._partners.number(), self._vacated.malo, _FEBRUARY, "E01"))

        self._scene("2027-01-05 08:00", _("Day 5: the old suppliers are told."))
        self._exchange()

        self._scene("2027-01-07 14:30", _("One of them objects to one switch: its contract runs on."))
        asked = utilmd.ReleaseRequest.read(self._partners.latest(OWN_SALES.mp_id, "55010", self._won[-1].malo))
        objection = utilmd.Answer("A35", "E_0624")
        self._send(
            OWN_SALES, utilmd.ReleaseAnswer(self._partners.number(), asked.number, asked.reason, objection, None)
        )

        self._scene("2027-01-11 00:00", _("Day 10 has ended: silence is consent."))
        self._exchange()

    def _balance(self) -> None:
        self._scene("2027-01-15 08:00", _("Day 15: each supplier gets its list of points for February."))
        self._exchange()

        self._scene("2027-01-24 08:00", _("Day 24: February's schedules go to the TSO, and copies to Auenstrom."))
        self._exchange()

        self._scene(
            "2027-01-26 10:00", _("A cold spell is forecast into February: the days affected get new versions.")
        )
        measured = talgrund.temperatures_file(date(2026, 12, 28), date(2027, 1, 26))
        self._import("temperatures", "temperatures-january.csv", measured, station=talgrund.STATION)
        forecast = talgrund.temperatures_file(date(2027, 1, 26), date(2027, 2, 4), offset=-7)
        self._import("temperatures", "forecast.csv", forecast, station=talgrund.STATION, forecast=True)
        self._exchange()

        self._scene("2027-01-27 09:00", _("Auenstrom raises one forecast, and asks for twenty times another."))
        self._send(AUENSTROM, self._counter_proposal(self._won[0], 2), self._counter_proposal(self._won[1], 20))

    def _leave_work_for_a_clerk(self) -> None:
        self._scene("2027-01-29 08:00", _("The flat goes into default supply. A file arrives cut off."))
        name, content = self._partners.interchange(AUENSTROM.mp_id, self._home.now(), self._registration(self._vacated))
        self._exchange((name, content[:-60]))

    def _measure_grid(self) -> None:
        self._scene("2027-01-29 09:00", _("The grid's series and exchange prices for 2026 are loaded."))
        with self._home.read() as snapshot:
            files = list(grid.series_files(snapshot))
        for role, content in files:
            self._import("series", f"grid-{role}.csv", content, role=role.value)
        self._import("prices", "exchange-prices.csv", grid.exchange_prices_file())

    def _settle(self) -> settlement.Settlement:
        self._scene("2027-01-29 09:30", _("The readings for 2026 are in, and the year is settled."))
        self._import("readings", "readings.csv", talgrund.readings_file(self._register))
        self._import("prices", "prices.csv", talgrund.prices_file())
        first, last = talgrund.LAST_YEAR
        settled, __ = settlement.settle(self._home, Cause("command", "settle", "demo"), first, last + DAY)
        self._exchange()
        return settled

    def _registration(self, point: Point) -> utilmd.Registration:
        columns = point.columns
        return utilmd.Registration(
            self._partners.number(),
            point.malo,
            _FEBRUARY,
            (utilmd.Package.of(AUENSTROM.bilanzkreis),),
            customer=utilmd.PersonName(columns["name"]),
            postal_address=utilmd.Address(
                columns["street"], str(columns["house_number"]), talgrund.POSTCODE, talgrund.TOWN
            ),
            household=True,
        )

    def _counter_proposal(self, point: Point, factor: int) -> BillingFeedback:
        notice = BillingData.read(self._partners.latest(AUENSTROM.mp_id, "55126", point.malo))
        before, supplied = notice.slices
        forecast = Decimal(point.columns["annual_kwh"] * factor)
        expected = (
            replace(before, start=self._home.now().date() + DAY),
            replace(supplied, data=supplied.data and replace(supplied.data, annual_kwh=forecast)),
        )
        answers = (SliceAnswer(1, "A01"), SliceAnswer(2, "A02"))
        return BillingFeedback(self._partners.number(), point.malo, notice.number, answers, expected)

    def _scene(self, moment: str, what: str) -> None:
        self._home.given_now = _instant(moment)
        self._tell(_("\n{moment}  {what}", moment=moment, what=what))

    def _import(self, kind: str, file_name: str, content: bytes, **options: Any) -> None:
        (self._home.folder / "input" / file_name).write_bytes(content)
        for receipt in run_import(
            self._home, kind, [Upload(file_name, content)], ImportOptions(**options), actor="demo"
        ):
            self._tell(_("  in  {what}", what=receipt.lines()[0]))

    def _send(self, supplier: Supplier, *items: Outgoing) -> None:
        self._exchange(self._partners.interchange(supplier.mp_id, self._home.now(), *items))

    def _exchange(self, *files: tuple[str, bytes], sender: Supplier | None = None) -> None:
        """Take the files, do what is due, send, and let the partners acknowledge it."""
        self._tell_received(self._take(list(files), sender))
        sent = Counter((_name_of(one.recipient), one.subject) for one in relay(self._home))
        for recipient in dict.fromkeys(recipient for recipient, __ in sent):
            subjects = (subject + f" ({n} files)" * (n > 1) for (to, subject), n in sent.items() if to == recipient)
            self._tell(_("  out {recipient}: {subjects}", recipient=recipient, subjects=joined(subjects)))
        if receipts := self._partners.receipts(self._home.now()):
            self._take(receipts, None)
            self._tell(
                _(
                    "  in  {what}",
                    what=ngettext("{count} acknowledgement", "{count:,} acknowledgements", len(receipts)),
                )
            )

    def _take(self, files: list[tuple[str, bytes]], sender: Supplier | None) -> list[int]:
        with self._home.write(Cause("system", "demo")) as work:
            taken = [
                intake.store(work, *file, "demo", may_be_from=[sender.mp_id] if sender else None) for file in files
            ]
        sweep(self._home)
        return taken

    def _tell_received(self, inbox_ids: list[int]) -> None:
        with self._home.read() as snapshot:
            for one in filter(None, map(snapshot.inbox.get, inbox_ids)):
                codes = Counter(entry.pruefidentifikator for entry in snapshot.journal.where(inbox_id=one.id))
                content = " ".join(
                    (one.message_type or "file", *(f"{code} × {n}" for code, n in codes.items() if code.isdecimal()))
                )
                self._tell(
                    _(
                        "  in  {name_of}: {content}, {status}",
                        name_of=_name_of(one.sender),
                        content=content,
                        status=one.status,
                    )
                )


def _name_of(party: str | None) -> str:
    return next((one.name for one in talgrund.SUPPLIERS if one.mp_id == party), (party or "?").upper())


def _instant(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN).astimezone(UTC)

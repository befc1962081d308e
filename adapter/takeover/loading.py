"""Loading the register from the previous system's balancing data and clearing lists."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

import numpy as np

from adapter.calendar import month_start
from adapter.engine.importing import ImportOptions, Receipt, Upload
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.imports.partners import permit
from adapter.master_data.use_cases import import_billing_data
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, Partner, PointData, Role, Timeline
from adapter.reporting.handover import profile_name
from adapter.reporting.store.mabis import KINDS
from adapter.store.previous import Previous
from adapter.store.previous_records import SeriesName
from adapter.wording import some
from messages.text import _, ngettext

_POINTS_PER_BATCH = 20_000

_Entry = tuple[date, SeriesName, tuple[Any, ...]]  # with the month and the series of its list


def load_register(work: UnitOfWork, balancing_files: Sequence[Upload]) -> list[Receipt]:
    """The balancing data first, since they say more. The lists then add the points that are still unknown."""
    receipts = []
    if balancing_files:
        notes = import_billing_data(work, balancing_files, ImportOptions(), among_others=True)
        what = ngettext("file with balancing data", "files with balancing data", len(balancing_files))
        receipts.append(Receipt(what, len(balancing_files), notes=notes))
    if months := Previous(work.connection, work.revision).list_months():
        receipts.append(_ListLoader(work, months).load())
    if not receipts:
        raise Refused(_("the register is loaded from balancing data or clearing lists, and the archive has neither"))
    return receipts


class _ListLoader:
    """A list speaks for its month. The first of a series also tells when a supply began, and the last what goes on."""

    def __init__(self, work: UnitOfWork, months: list[date]) -> None:
        self._work, self._catalogue = work, catalogue(work)
        self._previous, self._months = Previous(work.connection, work.revision), months
        self._lists: dict[int, tuple[date, SeriesName]] = {}  # by part
        self._listed: dict[SeriesName, list[date]] = {}
        for month in months:
            for name, one in self._previous.lists(month).items():
                if name.supplier and name.series_type in KINDS:
                    self._lists |= dict.fromkeys(one.parts, (month, name))
                    self._listed.setdefault(name, []).append(month)

    def load(self) -> Receipt:
        for name in self._listed:
            self._admit(str(name.supplier), name.bilanzkreis)
        loaded = known = 0
        left_out: dict[str, list[str]] = {}
        for batch in self._batches():
            stored = self._work.register.timelines(list(batch))
            timelines = {}
            for malo in (malo for malo in batch if malo not in stored):
                timeline = self._timeline(batch[malo])
                if problem := next((p for piece in timeline for p in point_problems(piece.data, self._catalogue)), ""):
                    left_out.setdefault(problem, []).append(malo)
                else:
                    timelines[malo] = timeline
            self._work.register.save_many(timelines, quietly=True)
            loaded, known = loaded + len(timelines), known + len(stored)
        return Receipt(
            ngettext("point from clearing lists", "points from clearing lists", loaded),
            loaded,
            assumed=[_("A supply that lasts to the end of its series' last list goes on.")],
            notes=[_("Points that the register knows, left as they are: {count:,}", count=known)] if known else [],
            warnings=[
                _("Not loaded: {points}. {problem}", points=some(malos), problem=problem)
                for problem, malos in left_out.items()
            ],
        )

    def _admit(self, supplier: str, bilanzkreis: str) -> None:
        partner = self._work.partners.get(supplier)
        if partner is None:
            self._work.partners.save(Partner(supplier, supplier, Role.LF))
        elif partner.role is not Role.LF:
            raise Refused(_("{supplier} is not a known supplier", supplier=supplier))
        permit(self._work, supplier, bilanzkreis)

    def _batches(self) -> Iterator[dict[str, list[_Entry]]]:
        part, entries = self._previous.entries(list(self._lists))
        batch: dict[str, list[_Entry]] = {}
        for malo, rows in groupby(np.argsort(entries["malo"]), key=entries["malo"].__getitem__):
            batch[str(malo)] = [(*self._lists[part[row]], entries[row].item()) for row in rows]
            if len(batch) == _POINTS_PER_BATCH:
                yield batch
                batch = {}
        yield batch

    def _timeline(self, entries: list[_Entry]) -> Timeline:
        """Heating comes last in each month, since it may join a household behind the same meter."""
        timeline = Timeline()
        in_order = sorted(entries, key=lambda one: (one[0], KINDS[one[1].series_type] is ProfileKind.TLP, one[2]))
        as_household = {month for month, name, _entry in entries if KINDS[name.series_type] is ProfileKind.SLP}
        for month, name, (_malo, first, after, quantity, code) in in_order:
            start, end = date.fromordinal(first), date.fromordinal(after)
            if month > in_order[0][0]:
                start = max(start, month)
            if end >= month_start(month, 1):
                end = self._lasts_until(name, month, end)
            if start < end:
                data = self._data(name, profile_name(self._work, code), Decimal(quantity) / 1000)
                household = timeline.on(start) if month in as_household else None
                if data.heating and household and not household.heating and household.supplier == data.supplier:
                    data = replace(
                        household, heating=True, heating_profile=data.profile, specific_work=data.specific_work
                    )
                timeline = timeline.put(start, end, data)
        last = timeline.slices[-1] if timeline else None
        if last and last.end < FOREVER:  # the point stays in the grid
            timeline = timeline.put(last.end, FOREVER, replace(last.data, supplier=None, bilanzkreis=None))
        return timeline

    def _lasts_until(self, name: SeriesName, month: date, stated_end: date) -> date:
        """Until the next list of the series speaks. Some systems end every entry with its month."""
        end = FOREVER if stated_end == month_start(month, 1) else stated_end
        return min([end, *(later for later in self._listed[name] if later > month)])

    def _data(self, name: SeriesName, profile: str, quantity: Decimal) -> PointData:
        kind, by_work = KINDS[name.series_type], self._catalogue.by_specific_work(profile)
        return PointData(
            supplier=name.supplier,
            bilanzkreis=name.bilanzkreis,
            profile=profile,
            annual_kwh=None if by_work or kind.follows_reference else quantity,
            net_power_kw=quantity if kind.follows_reference else None,
            specific_work=quantity if by_work else None,
            heating=kind is ProfileKind.TLP,
            generating=kind.feeds_in,
        )

"""Going on with all the previous system's Zählpunkte at once."""

from collections import Counter

from adapter.calendar import month_start
from adapter.engine.importing import Receipt
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.register import FOREVER
from adapter.reporting.store.mabis import KINDS
from adapter.reporting.use_cases import adopt, zaehlpunkte
from adapter.store.previous import Previous
from messages.mabis import BalanceType
from messages.text import _, ngettext


def adopt_all(work: UnitOfWork) -> Receipt:
    """We report each from the month after the archive's last series, or without series from its activation.

    One that is deactivated only from a later month is adopted with that end, unless its series has a successor.
    """
    previous = Previous(work.connection, work.revision)
    ours_from = [month_start(month, 1) for month in previous.months()[-1:]]
    in_use = {zaehlpunkt.id for zaehlpunkt in zaehlpunkte(work)}
    lasting = {one.name for one in previous.zaehlpunkte.values() if one.active_to == FOREVER}
    left: Counter[str] = Counter()
    problems: list[str] = []
    starts = []
    for name, one in sorted(previous.zaehlpunkte.items()):
        if one.series_type not in (*KINDS, *BalanceType):
            left[_("Of series types that we do not report")] += 1
        elif one.active_to <= max(ours_from or [work.today]) or (one.active_to < FOREVER and one.name in lasting):
            left[_("Deactivated")] += 1
        elif name in in_use:
            left[_("Adopted before")] += 1
        else:
            start = max([one.active_from, *ours_from])
            try:
                adopt(work, name, *one.name, start, active_from=one.active_from, active_to=one.active_to)
                starts.append(start)
            except Refused as refusal:
                problems += (_("{name}: {fault}", name=name, fault=why) for why in refusal.problems or [refusal.reason])
    if problems:
        raise Refused(_("the Zählpunkte cannot be adopted, and nothing was stored:"), problems)
    if not previous.zaehlpunkte:
        raise Refused(
            _(
                "the archive names no Zählpunkt, and nothing was stored; add the activations (55062) or a table of "
                "them, or leave out --adopt if you report by schedule alone"
            )
        )
    notes = [_("{what}: {count:,}", what=what, count=count) for what, count in left.items()]
    what = ngettext("Zählpunkt adopted", "Zählpunkte adopted", len(starts))
    return Receipt(what, len(starts), start=min(starts, default=None), end=FOREVER, notes=notes)

"""A reading proposes the next forecast or specific work. What becomes of that is up to the change notices."""

from collections.abc import Mapping, Sequence

from adapter.calendar import DAY
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.use_cases import Proposal, propose
from adapter.profiles import use_cases as profiles
from adapter.register import Timeline
from adapter.settlement.rules.measured import Measured, Quality, kwh
from adapter.wording import period_text
from messages.text import _

_A_YEAR_DAYS = 350  # yearly readings are taken some days early or late


def propose_forecasts(
    work: UnitOfWork, measured: Mapping[str, Sequence[Measured]], timelines: Mapping[str, Timeline]
) -> None:
    proposals = (_proposal(work, malo, _last_year(periods), timelines[malo]) for malo, periods in measured.items())
    if found := [proposal for proposal in proposals if proposal]:
        propose(work, found)


def _last_year(periods: Sequence[Measured]) -> list[Measured]:
    """The latest periods that join up, until they cover about a year: across a meter change, or month by month."""
    joined: list[Measured] = []
    for period in reversed(periods):
        if period.quality is Quality.PROVISIONAL:
            continue
        if joined and (period.end != joined[0].start or (joined[-1].end - joined[0].start).days >= _A_YEAR_DAYS):
            break
        joined.insert(0, period)
    return joined


def _proposal(work: UnitOfWork, malo: str, periods: Sequence[Measured], timeline: Timeline) -> Proposal | None:
    if not periods:
        return None
    start, end = periods[0].start, periods[-1].end
    data = timeline.on(end) or timeline.on(end - DAY)
    if data is None or data.profile is None or (end - start).days < work.settings.settlement.proposal_days:
        return None
    has_nt = all(period.nt_wh is not None for period in periods)
    nt_kwh = kwh(sum(period.nt_wh or 0 for period in periods)) if has_nt else None
    try:
        proposed = profiles.propose(work, data, start, end, kwh(sum(period.wh for period in periods)), nt_kwh)
    except Refused:  # no temperatures for the period, say; the reading itself is still good
        return None
    return Proposal(
        malo=malo,
        basis=_("reading {period}", period=period_text(start, end)),
        annual_kwh=proposed.annual_kwh,
        annual_nt_kwh=proposed.annual_nt_kwh,
        specific_work=proposed.specific_work,
        read_until=end,
    )

"""A chosen table becomes a profile's next version, and the suppliers are told."""

from dataclasses import dataclass
from datetime import date

from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused, WrongCall
from adapter.master_data.use_cases import change_table
from adapter.profile_choice.fitting import standard_profile
from adapter.profile_choice.judging import JudgementRequest, judge_profiles
from adapter.profiles.rules.definitions import Table
from adapter.profiles.use_cases import Saved, catalogue
from adapter.store.revisions import Cause
from adapter.wording import period_text
from messages.text import _


@dataclass(frozen=True)
class AdoptionRequest:
    """It names either `table` or `fitted_to`."""

    profile: str
    start: date
    table: str | None = None  # the profile whose table it takes
    fitted_to: tuple[date, date] | None = None  # the period to fit one to
    skip_gaps: bool = False
    reason: str = ""  # for the letter to the suppliers


def adopt_table(home: Home, request: AdoptionRequest, cause: Cause) -> Saved:
    """A table is fitted before the write lock is taken."""
    if (request.table is None) == (request.fitted_to is None):
        raise WrongCall(_("give either --table, or --fit-from and --fit-to"))
    with home.read() as snapshot:
        name = standard_profile(catalogue(snapshot), request.profile).name
        table, origin = (
            _fitted(snapshot, request, request.fitted_to) if request.fitted_to else _copied(snapshot, request)
        )
    with home.write(cause) as work:
        saved = change_table(work, name, table, request.start, origin=origin, reason=request.reason)
        _check_day_factors(work, name, request)
    return saved


def _copied(snapshot: Snapshot, request: AdoptionRequest) -> tuple[Table, str]:
    known = catalogue(snapshot)
    source = standard_profile(known, request.table or "")
    return known.version(source.name, request.start).table, source.name


def _fitted(snapshot: Snapshot, request: AdoptionRequest, period: tuple[date, date]) -> tuple[Table, str]:
    judgement = judge_profiles(snapshot, JudgementRequest(*period, fit=request.profile, skip_gaps=request.skip_gaps))
    current, fitted = judgement.choices
    if judgement.fitted is None or fitted.absolute_kwh >= current.absolute_kwh:
        raise Refused(
            _(
                "The fitted table is no better on held-out months: it misses by {fitted:,f} kWh, the present one by "
                "{current:,f} kWh",
                fitted=fitted.absolute_kwh,
                current=current.absolute_kwh,
            )
        )
    return judgement.fitted.table, _("fitted to {period}", period=period_text(*period))


def _check_day_factors(work: UnitOfWork, name: str, request: AdoptionRequest) -> None:
    """With other day factors, the copy would not be the curve that was judged."""
    if request.table is None:
        return
    known = catalogue(work)
    source = standard_profile(known, request.table).name
    if known.own_factors(name, request.start) is not known.own_factors(source, request.start):
        raise Refused(
            _(
                "{name} and {source} have different day factors. Move the points with `change file`",
                name=name,
                source=source,
            )
        )

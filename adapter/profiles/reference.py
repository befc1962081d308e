"""The measured curve of the reference plant, which solar plants follow."""

import numpy as np

from adapter.engine.importing import Saved, unchanged
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.profiles.grid_series import months_changed
from adapter.profiles.rules.analytic import QuarterHourSeries
from adapter.profiles.store import reference as store
from messages.text import _

_MAX_KW_PER_KW = 1.2  # modules exceed their rating briefly, in cold and bright weather
_MAX_OWN_USE = 0.02  # an inverter draws a little at night


def save_reference(work: UnitOfWork, values: QuarterHourSeries, net_power_kw: float) -> Saved:
    """New values replace the stored ones, but a gap keeps them."""
    grid, kw = values.on_whole_days()
    lowest, peak = float(np.nanmin(kw)), float(np.nanmax(kw))
    if peak > _MAX_KW_PER_KW * net_power_kw or lowest < -_MAX_OWN_USE * net_power_kw:
        raise Refused(
            _(
                "a plant of {power_kw:g} kW cannot feed in {lowest:g} to {peak:g} kW; check its power, and the "
                "file's unit and sign",
                power_kw=net_power_kw,
                lowest=lowest,
                peak=peak,
            )
        )
    share = kw.clip(min=0) / net_power_kw
    differs = ~np.isnan(share) & (share != store.measurement(work.connection, work.revision, grid).kw_per_kw)
    changed = {day: share[grid.span(day)] for day in grid.days if differs[grid.span(day)].any()}
    if not changed:
        return unchanged(_("The reference curve"))
    store.add(work.connection, work.new_revision(), changed)
    months_changed(work, [min(changed), max(changed)])  # an analytic month counts these plants too
    note = _(
        "{kwh:,.3f} kWh per kW. Days that are new or changed: {count:,}", kwh=np.nansum(share) / 4, count=len(changed)
    )
    warnings = (_("Negative values count as zero: {count:,}", count=int((kw < 0).sum())),) if lowest < 0 else ()
    return Saved(True, (note,), warnings)

"""The grid's balance: who carries losses and difference, and where their forecast is bought."""

from datetime import time
from typing import Annotated

from pydantic import Field

from adapter.settings.base import Eic, Section, setting


class Balance(Section):
    """The grid's losses and difference."""

    losses_bilanzkreis: Eic | None = setting(
        None, "The Bilanzkreis that carries the losses. With it, the BIKO gets their series (VZR)."
    )
    difference_bilanzkreis: Eic | None = setting(
        None, "The Bilanzkreis that carries the difference. With it, the BIKO gets its series (DBA)."
    )
    compare: dict[Annotated[str, Field(pattern=r"^[A-Z]{2}[0-9]{11}[A-Z0-9]{20}$")], str] = setting(
        {},
        "What a series that we receive is compared with, by its Zählpunkt: difference, losses, or the name of a grid "
        'series, such as {DE00011100000000000000000000NZR01 = "upstream"}.',
    )
    bought_from: Eic | None = setting(
        None,
        "The Bilanzkreis that delivers losses and difference. With it, their day-ahead forecast joins our schedule.",
    )
    forecast_time: time = setting("10:00", "The German clock time at which tomorrow's forecast does so.")

"""How suppliers come and go."""

from datetime import time
from typing import Literal, Self

from pydantic import model_validator

from adapter.settings.base import Eic, MpId, Section, setting
from messages.text import _


class Switching(Section):
    """Supplier switching."""

    regime: Literal["gpke", "monthly"] = setting(
        "gpke", "gpke (the 24-hour switch) or monthly (the contract cycle).", presets={"monthly": "monthly"}
    )
    other_regime: tuple[MpId, ...] = setting([], "Suppliers whose contract follows the other regime.")
    list_suppliers: tuple[MpId, ...] = setting(
        [], "Suppliers who take no EDIFACT, and are told by list when they are to lose a point."
    )
    answer_by_list: bool = setting(
        False,
        "A supplier whose latest registration of a consuming point came by list is told of its points as those "
        "above are. Invoices and MaBiS series follow list_suppliers alone.",
        new_homes={"monthly": True},
    )
    own_sales: MpId | None = setting(
        None, "Our own sales arm. Taking one of its customers needs no Kündigungsbestätigung."
    )
    default_supplier: MpId | None = setting(None, "The Grundversorger. Default supply waits for it.")
    default_bilanzkreis: Eic | None = setting(
        None, "The Bilanzkreis that the Grundversorger has lodged. Needed if it may use more than one."
    )
    plant_supplier: MpId | None = setting(
        None, "Our own MP-ID as a supplier, which takes EEG and KWKG plants that nobody else has (55607)."
    )
    eeg_bilanzkreis: Eic | None = setting(None, "Its EEG-Bilanzkreis. Needed if it may use more than one.")
    kwkg_bilanzkreis: Eic | None = setting(None, "Its KWKG-Bilanzkreis, likewise.")
    registration_day: int = setting(
        1, "Monthly cycle: a registration is in time through this day of the month before its start.", ge=1, le=28
    )
    notice_day: int = setting(5, "Monthly cycle: the old supplier is told on this day.", ge=1, le=28)
    notice_time: time = setting("08:00", "Monthly cycle: and at this time.")
    objection_day: int = setting(10, "Monthly cycle: it may object through this day.", ge=1, le=28)
    decision_day: int = setting(14, "Monthly cycle: a clerk's decisions are awaited through this day.", ge=1, le=28)
    require_confirmation: bool = setting(
        True, "Monthly cycle: a registration waits for the old supplier's Kündigungsbestätigung."
    )
    all_plants_end_monthly: bool = setting(
        True, "Every plant is deregistered a month ahead, to a first (E_0607). If false, only EEG and KWKG plants."
    )
    unmetered_profiles: tuple[str, ...] = setting(
        [], "Profiles whose points are flat-rate if they have no Messlokation, such as phone boxes."
    )

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if not self.registration_day <= self.notice_day < self.objection_day <= self.decision_day:
            raise ValueError(
                _("the days must keep the order registration_day <= notice_day < objection_day <= decision_day")
            )
        return self

    def is_monthly(self, supplier: str) -> bool:
        return (self.regime == "monthly") != (supplier in self.other_regime)

    def takes_edifact(self, mp_id: str | None) -> bool:
        """List suppliers get lists, letters and statements instead. None stands for the BIKO."""
        return mp_id not in self.list_suppliers

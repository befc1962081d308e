"""Who the operator is, where its data lives, and where it is reached."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator

from adapter.settings.base import REQUIRED, Eic, MpId, Section, State, setting

ControlArea = Literal["50hertz", "amprion", "tennet", "transnetbw"]

# The TSO's EIC as a party, and the EIC of its control area.
_TSO_CODES: dict[ControlArea, tuple[str, str]] = {
    "50hertz": ("10XDE-VE-TRANSMK", "10YDE-VE-------2"),
    "amprion": ("10XDE-RWENET---W", "10YDE-RWENET---I"),
    "tennet": ("10XDE-EON-NETZ-C", "10YDE-EON------1"),
    "transnetbw": ("10XDE-ENBW--TNGX", "10YDE-ENBW-----N"),
}


class Operator(Section):
    """The distribution operator that this home serves."""

    mp_id: MpId = setting(REQUIRED, "Our MP-ID in the role of grid operator.")
    eic: Eic = setting(REQUIRED, "Our own Bilanzkreis, which sends the schedules.")
    state: Annotated[State, BeforeValidator(lambda text: str(text).upper())] = setting(
        REQUIRED, "The federal state of our seat, such as BY."
    )
    control_area: Annotated[ControlArea, BeforeValidator(lambda text: str(text).lower())] = setting(
        REQUIRED, "50hertz, amprion, tennet or transnetbw."
    )
    bilanzierungsgebiet: Eic | None = setting(
        None, "The EIC of our Bilanzierungsgebiet. Balancing data and MaBiS series wait for it."
    )
    tso_mp_id: MpId | None = setting(None, "The MP-ID of the TSO. Balancing data wait for it.")
    default_msb: MpId | None = setting(None, "The meter operator of points that name none.")
    name: str | None = setting(None, "The company's name. Invoices wait for it and for the next five keys.")
    street: str | None = setting(None, "Street of the seat.")
    house_number: str | None = setting(None, "House number of the seat.")
    postcode: str | None = setting(None, "Postcode of the seat.")
    city: str | None = setting(None, "City of the seat.")
    vat_id: str | None = setting(None, "Our VAT identification number, such as DE123456789.")

    @property
    def tso_eic(self) -> str:
        return _TSO_CODES[self.control_area][0]

    @property
    def control_area_eic(self) -> str:
        return _TSO_CODES[self.control_area][1]


class Database(Section):
    """Where the register, the messages and the deadlines are kept."""

    url: str | None = setting(
        None,
        "A PostgreSQL URL such as postgresql://user:password@host/name, or env:NAME or file:/path that holds "
        "one. Without it, the SQLite file in the home is used.",
    )


class Market(Section):
    """Rules that hold for all market communication."""

    extra_holidays: tuple[date, ...] = setting(
        [], "One-off days on which the market rests, such as [2027-06-04]. They count for deadlines only."
    )
    watch_receipts: bool = setting(True, "Raise a task when a partner's APERAK for one of our messages is overdue.")
    shadow: bool = setting(
        False,
        "Begin as a shadow of the previous system: decide and compute, and send nothing. Only `go-live` ends that, "
        "and this key then has no more effect.",
    )


class Web(Section):
    """The console, the JSON API, /healthz and /metrics."""

    host: str = setting("127.0.0.1", "The address to listen on. Beyond loopback, put a TLS proxy in front.")
    port: int = setting(8340, "The port to listen on.", ge=0, le=65535)
    https: bool = setting(False, "Browsers reach the console through TLS, so cookies are marked Secure.")
    session_hours: int = setting(10, "How long a login lasts.", ge=1, le=720)

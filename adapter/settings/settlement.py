"""How meter values are read and Mehr-/Mindermengen are settled."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from stdnum import iban

from adapter.settings.base import PRESETS, Section, setting
from messages.text import _

Scope = Literal["point", "group"]


def _checked_iban(text: str) -> str:
    if not iban.is_valid(text):
        raise ValueError(_("{text!r} is not a valid IBAN", text=text))
    return iban.compact(text)


class Settlement(Section):
    """Mehr-/Mindermengen."""

    scope: Scope = setting(
        "point",
        '"point": one INVOIC for each point after a reading. "group": one statement for each supplier and calendar '
        "year, with a line for each customer group.",
        presets={"monthly": "group", "landsberg": "group", "analytic": "group"},
    )
    automatic: bool = setting(True, "The scheduler settles by itself. Otherwise only `settle --send` does.")
    approval: bool = setting(False, "The scheduler asks a clerk before it sends anything.")
    at: time = setting("08:00", "The German time at which the scheduler settles.")
    wait_working_days: int = setting(
        30, "Per point: working days from the end of the last balanced month to the invoice. Unconfirmed.", ge=0, le=250
    )
    first_month: int = setting(3, "Per group: the month in which the year before is first settled.", ge=1, le=12)
    day_of_month: int = setting(
        15, "Per group: the day of that run, and of each later month's corrections.", ge=1, le=31
    )

    prices: str | None = setting(
        None,
        "The name of the price series. Without it, the period's only price sheet, or else its only exchange series.",
    )
    sheet_price: Literal["period-end", "weighted"] = setting(
        "period-end",
        'Where a sheet has several prices within a period and does not say its kind: "period-end" takes that of the '
        'last day (unconfirmed), "weighted" their mean, weighted by the profile.',
        presets={"monthly": "weighted", "landsberg": "weighted", "analytic": "weighted"},
    )
    exchange_price: Literal["uniform", "ht-nt"] = setting(
        "uniform", "Exchange prices give one price, or one for HT and one for NT."
    )
    price_profiles: dict[str, Annotated[Decimal, Field(gt=0)]] = setting(
        {},
        "Weight all prices by one mix, such as { H0 = 75, G0 = 20, L0 = 5 }, so that all customer groups get one "
        "price. Empty: by each line's own profile.",
        new_homes={"analytic": {"H0": 75, "G0": 20, "L0": 5}},
    )

    before_go_live: Literal["as-reported", "as-today"] = setting(
        "as-today",
        "What counts as balanced before go-live. as-reported: the register as it was handed over, and a correction "
        "sends series or raises a task. as-today: today's register. After `import previous` it is always as-reported.",
        new_homes=dict.fromkeys(PRESETS, "as-reported"),
    )

    vat_percent: Decimal = setting(19, "The rate of VAT.", ge=0, le=100, decimal_places=2)
    reseller: bool = setting(False, "We hold form USt 1 TH, so invoices to resellers are under reverse charge.")
    invoice_prefix: str = setting("MMM", "What invoice numbers begin with.", pattern=r"^[A-Z0-9-]{0,20}$")
    e_invoice: bool = setting(
        False,
        "Where no INVOIC goes, send an EN 16931 invoice with the statement as its annex. Otherwise the statement is "
        "the invoice, which § 14 UStG no longer allows between businesses, with few exceptions.",
        new_homes=dict.fromkeys(PRESETS, True),
    )
    iban: Annotated[str, AfterValidator(_checked_iban)] | None = setting(None, "Our account, as e-invoices name it.")
    watch_payments: bool = setting(
        False, "Open a task for each supplier with overdue invoices.", new_homes=dict.fromkeys(PRESETS, True)
    )
    grace_days: int = setting(7, "The days after an invoice's due date before that task opens.", ge=0, le=365)

    nt_register: Literal[1, 2] = setting(2, "Which of the registers 1.8.1 and 1.8.2 counts NT.")
    count_provisional: bool = setting(False, "Settle provisional meter values too.")
    proposal_days: int = setting(180, "The fewest measured days from which a forecast is proposed.", ge=1, le=366)
    grid_series: dict[str, Literal["feed-in", "losses", "metered-load"]] = setting(
        {},
        'Load curves that count in the analytic method, as { "LOCATION" = "metered-load" }. "LOCATION/2" is the '
        "location's feed-in register, 2.29.0.",
    )
    metered_points_in_grid_series: bool = setting(
        False, "The curve of every point without a profile counts in the analytic method, as load or as feed-in."
    )

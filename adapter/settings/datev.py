"""Booking files in DATEV's format."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from adapter.settings.base import Section, setting
from messages.text import _

TaxCase = Annotated[str, Field(pattern=r"^(sale|purchase)-([0-9]{1,3}(\.[0-9]{1,2})?|reverse-charge)$")]


class Datev(Section):
    """Booking files as a DATEV Buchungsstapel."""

    consultant: int | None = setting(
        None, "The Beraternummer. With it, booking files are in DATEV's format.", ge=1001, le=9_999_999
    )
    client: int | None = setting(None, "The Mandantennummer.", ge=1, le=99_999)
    fiscal_year_month: int = setting(1, "The month in which the fiscal year begins.", ge=1, le=12)
    account_length: int = setting(4, "The digits of a ledger account. A debtor number has one more.", ge=4, le=8)
    accounts: dict[TaxCase, Annotated[str, Field(pattern=r"^[0-9]{1,8}$")]] = setting(
        {},
        "The ledger account for each case, such as { sale-19 = 8400, purchase-reverse-charge = 3200 }. A self-billed "
        "invoice is a purchase, and any other a sale; then comes the rate of VAT.",
    )
    tax_keys: dict[TaxCase, Annotated[str, Field(pattern=r"^[0-9]{1,4}$")]] = setting(
        {}, "The BU-Schlüssel of each case whose account is no Automatikkonto."
    )

    @model_validator(mode="after")
    def _has_both_numbers(self) -> Self:
        if (self.consultant is None) != (self.client is None):
            raise ValueError(_("give both datev.consultant and datev.client, or neither"))
        return self

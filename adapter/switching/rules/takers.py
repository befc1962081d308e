"""Who takes a point that has no supplier: in which Bilanzkreis, by which message, and what that message needs."""

from dataclasses import dataclass

from adapter.master_data.rules.description import CODES
from adapter.profiles.rules.rounding import round_decimal
from adapter.register import FOREVER, Customer, PointData
from adapter.switching.rules.asking import metering
from adapter.switching.rules.gap_facts import GapFacts
from adapter.switching.rules.situation import Situation
from messages.utilmd import Address, DefaultSupply, PersonName, PlantSupply
from messages.utilmd.default_supply import REASONS_WITHOUT_CUSTOMER

# The plants whose feed-in the operator must buy: Fall 1 and 2 of GPKE Teil 2, 2.4.2.
_BUSINESS_CASES = {"eeg": "ZW8", "kwkg": "ZW8", "eeg-direct": "ZW9"}
_BY_AGREEMENT = "ZX0"
_STATUTORY_SALE = {"eeg": "tariff", "eeg-direct": "tariff", "kwkg": "kwkg"}


@dataclass(frozen=True)
class _Gap:
    facts: GapFacts
    situation: Situation
    data: PointData

    def lodged(self, supplier: str | None, bilanzkreis: str | None) -> str | None:
        """This Bilanzkreis if it is authorised; if none is named, the supplier's only one."""
        if supplier is None:
            return None
        authorised = self.situation.authorisations(supplier).bilanzkreise(self.data, self.facts.start)
        if bilanzkreis:
            return bilanzkreis if bilanzkreis in authorised else None
        return authorised[0] if len(authorised) == 1 else None


class DefaultSupplier(_Gap):
    @property
    def supplier(self) -> str | None:
        return self.situation.rules.default_supplier

    @property
    def bilanzkreis(self) -> str | None:
        return self.lodged(self.supplier, self.situation.rules.default_bilanzkreis)

    def missing(self) -> list[str]:
        data, customer = self.data, self.situation.customer_on(self.facts.start) or Customer()
        present = {
            "switching.default_supplier": self.supplier,
            "switching.default_bilanzkreis": not self.supplier or self.bilanzkreis,
            "street": data.street,
            "postcode": data.postcode,
            "city": data.city,
            "household": customer.household is not None,
            "annual_kwh": data.annual_kwh is not None or self._voltage != "low",
            "name": customer.name or self.facts.reason in REASONS_WITHOUT_CUSTOMER,
        }
        return [*(name for name, value in present.items() if not value), *metering(data, self.situation.rules)[1]]

    def message(self, number: str) -> DefaultSupply:
        facts, data, customer = self.facts, self.data, self.situation.customer_on(self.facts.start)
        assert customer and data.street and data.postcode and data.city
        series_types = set(self.situation.series_types(data))
        name = PersonName(customer.name, customer.first_name, customer.company)
        annual_kwh = None if data.annual_kwh is None else round_decimal(data.annual_kwh)
        by_temperature = "TLS" in series_types
        return DefaultSupply(
            number=number,
            malo=facts.malo,
            start=facts.start,
            end=None if facts.end == FOREVER else facts.end,
            reason=facts.reason,
            address=Address(data.street, data.house_number or "", data.postcode, data.city),
            household=bool(customer.household),
            metering=metering(data, self.situation.rules)[0],
            annual_kwh=annual_kwh if self._voltage == "low" else None,
            standard_profile="SLS" in series_types,
            specific_work=data.specific_work if by_temperature else None,
            adjusted_kwh=annual_kwh if by_temperature and data.specific_work is None else None,
            customer=None if facts.reason in REASONS_WITHOUT_CUSTOMER else name,
            announcement=facts.question.number if facts.question else "",
            voltage=CODES["voltage"][self._voltage],
            smart_meter=data.smart_meter,
        )

    @property
    def _voltage(self) -> str:
        return self.data.voltage or self.situation.rules.voltage


class PlantBuyer(_Gap):
    """The operator in its role as a supplier, or whoever was agreed on."""

    @property
    def supplier(self) -> str | None:
        return self.facts.agreed.supplier if self.facts.agreed else self.situation.rules.plant_supplier

    @property
    def bilanzkreis(self) -> str | None:
        return self.lodged(self.supplier, self._named_bilanzkreis()[1])

    def missing(self) -> list[str]:
        if self.data.plant_class is None:
            return ["plant_class"]  # all else depends on it
        present = {
            "switching.plant_supplier": self.supplier,
            self._named_bilanzkreis()[0]: not self.supplier or self.bilanzkreis,
            "sale_form": sale_form(self.data),
            "melo": self.data.melo,
            "msb": self.data.msb or self.situation.rules.default_msb,
        }
        return [name for name, value in present.items() if not value]

    def message(self, number: str) -> PlantSupply:
        facts, data = self.facts, self.data
        meter, form = metering(data, self.situation.rules)[0], sale_form(data)
        assert meter and form and data.plant_class
        return PlantSupply(
            number=number,
            malo=facts.malo,
            start=facts.start,
            end=None if facts.end == FOREVER else facts.end,
            business_case=_BUSINESS_CASES.get(data.plant_class, _BY_AGREEMENT),
            plant_class=CODES["plant_class"][data.plant_class],
            sale_form=CODES["sale_form"][form],
            metering=meter,
            technical_resource=data.technical_resource or "",
            announcement=facts.question.number if facts.question else "",
        )

    def _named_bilanzkreis(self) -> tuple[str, str | None]:
        """What to ask for if it cannot be used, and the Bilanzkreis."""
        if self.facts.agreed:
            return "authorisation", self.facts.agreed.bilanzkreis
        if self.data.plant_class == "kwkg":
            return "switching.kwkg_bilanzkreis", self.situation.rules.kwkg_bilanzkreis
        return "switching.eeg_bilanzkreis", self.situation.rules.eeg_bilanzkreis


def of(facts: GapFacts, situation: Situation, data: PointData) -> DefaultSupplier | PlantBuyer:
    return (PlantBuyer if data.generating else DefaultSupplier)(facts, situation, data)


def needs_agreement(facts: GapFacts, data: PointData) -> bool:
    return data.generating and facts.agreed is None and data.plant_class not in (None, *_BUSINESS_CASES)


def sale_form(data: PointData) -> str | None:
    """Of a plant once it is handed over."""
    return _STATUTORY_SALE.get(data.plant_class or "", data.sale_form)

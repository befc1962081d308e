"""Product packages: what a supplier asks for when it takes a point, above all its Bilanzkreis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from messages.edifact import ContentFault, Segment, Segments, seg
from messages.text import _
from messages.utilmd.parts import SUBGROUP_ENDS

BILANZKREIS = "9991000002082"
FORECAST = "9991000002397"
FORECAST_AT_MOST = "9991000003254"
FORECAST_AT_LEAST = "9991000003262"
SALE_FORM = "9991000002404"  # Veräußerungsform; the next four are its properties
FALLBACK_TARIFF = "9991000002412"
MARKET_PREMIUM = "9991000002420"
KWKG_TARIFF = "9991000002438"
UNSUBSIDISED = "9991000002446"
_WHOLE_KWH = re.compile("[0-9]{1,9}")
_PRIORITIES = ("Z75", "Z76", "Z77", "Z78", "Z79")


@dataclass(frozen=True, slots=True)
class Product:
    code: str
    property: str = ""  # the code of the wanted property (CAV+ZH9)
    value: str = ""  # CAV+ZV4


@dataclass(frozen=True, slots=True)
class Package:
    number: str  # "1"
    products: tuple[Product, ...]
    binding: bool = True  # all or nothing; otherwise the operator may fulfil a part

    @classmethod
    def of(cls, bilanzkreis: str, annual_kwh: int | None = None) -> "Package":
        """The usual package: a Bilanzkreis, and perhaps a yearly forecast that the operator need not follow."""
        wish = () if annual_kwh is None else (Product(FORECAST, value=str(annual_kwh)),)
        return cls("1", (Product(BILANZKREIS, value=bilanzkreis), *wish), binding=not wish)

    def value(self, code: str) -> str:
        return next((product.value for product in self.products if product.code == code), "")

    @property
    def bilanzkreis(self) -> str:
        return self.value(BILANZKREIS)

    @property
    def sale_form(self) -> str:
        return next((product.property for product in self.products if product.code == SALE_FORM), "")


def read_packages(segments: Segments) -> tuple[Package, ...]:
    """The packages of a Vorgang, the most wanted first."""
    products: dict[str, list[Product]] = {}
    for group in segments.groups("SEQ+Z79", SUBGROUP_ENDS):
        product = Product(group.require_text("PIA+5+*"), group.text("CAV+ZH9:::*"), group.text("CAV+ZV4:::*"))
        if product.code in (FORECAST, FORECAST_AT_MOST, FORECAST_AT_LEAST) and not _WHOLE_KWH.fullmatch(product.value):
            text = _("the forecast {product!r} is not a whole number of kWh below a billion", product=product.value)
            raise ContentFault("Z35", text, group.find("CAV+ZV4") or group[0], product.value)
        products.setdefault(group.require_text("SEQ++*"), []).append(product)
    if not products:
        segments.require("SEQ+Z79")
    terms = {group.text("SEQ++*"): group for group in segments.groups("SEQ+ZH0", SUBGROUP_ENDS)}
    ranked = sorted(products, key=lambda number: terms.get(number, Segments()).text("CAV+*"))
    return tuple(
        Package(number, tuple(products[number]), terms.get(number, Segments()).text("CCI+Z65+++*") != "Z02")
        for number in ranked
    )


def package_segments(packages: Sequence[Package]) -> Iterator[Segment]:
    for package in packages:
        for product in package.products:
            yield from product_head(package.number, product.code)
            yield seg("CCI", "Z66")
            if product.property:
                yield seg("CAV", ("ZH9", "", "", product.property))
            if product.value:
                yield seg("CAV", ("ZV4", "", "", product.value))
    for package, priority in zip(packages, _PRIORITIES, strict=False):
        yield seg("SEQ", "ZH0", package.number)
        yield seg("CCI", "Z65", "", "", "Z01" if package.binding else "Z02")
        if len(packages) > 1:
            yield seg("CAV", priority)


def product_head(package: str, code: str) -> Iterator[Segment]:
    yield seg("SEQ", "Z79", package)
    yield seg("PIA", "5", (code, "Z11"))

"""Judges a registration by the decision trees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from adapter.calendar import local_day
from adapter.calendar.fristen import one_month_before
from adapter.engine.rules.tree import PASSED, Verdict
from adapter.register import PointData
from adapter.switching.rules.authorisations import Authorisations
from adapter.switching.rules.situation import Situation
from adapter.switching.rules.start_facts import Regime, StartFacts, SupplierValues
from adapter.switching.rules.trees import E_0622, E_0623, LIST_CHECK
from messages.utilmd import Competitor, Package, products
from messages.utilmd.products import BILANZKREIS, FORECAST_AT_LEAST, FORECAST_AT_MOST
from messages.utilmd.registration import WHOLE_PLANT

NO_CONFIRMATION = "Die Kündigungsbestätigung des bisherigen Lieferanten fehlt."
NOT_FOR_THE_OPERATOR = "Der Netzbetreiber meldet in seiner Rolle als Lieferant keine Anlagen an."
NO_TRANCHEN = "Der Netzbetreiber bildet keine Tranchen."
_NOT_A_FIRST = "Die Belieferung kann nur zum Ersten eines Monats beginnen."
_CLOSED_DOWN = "Die Marktlokation ist zu diesem Datum stillgelegt."
_ALREADY_ENDED = ("A30", "A41")  # objections that block nothing
_SALE_FORMS = {
    products.FALLBACK_TARIFF: "tariff",
    products.MARKET_PREMIUM: "premium",
    products.KWKG_TARIFF: "kwkg",
    products.UNSUBSIDISED: "unsubsidised",
}


@dataclass(frozen=True, slots=True)
class Judgement:
    verdict: Verdict
    package: Package | None = None  # the most wanted one that can be met
    unmet: tuple[tuple[str, str], ...] = ()  # otherwise: each package's number and failing product
    competitor: Competitor | None = None
    remark: str = ""  # for the supplier, in German

    @property
    def passed(self) -> bool:
        return self.verdict.code == PASSED


def screen(facts: StartFacts, situation: Situation, competitor: Competitor | None) -> Judgement:
    """The checks that need nobody's answer."""
    request, rules = facts.request, situation.rules
    data = situation.timeline.on(facts.start)
    in_grid_later = bool(situation.timeline.between(facts.start))
    if request.generating and not facts.by_list:
        if request.business_case != WHOLE_PLANT:
            return other_fault(facts, NO_TRANCHEN)
        if not in_grid_later:
            return other_fault(facts, _CLOSED_DOWN)
        if facts.supplier == rules.plant_supplier:
            return other_fault(facts, NOT_FOR_THE_OPERATOR)

    package: Package | None = None
    unmet: tuple[tuple[str, str], ...] = ()
    if data:
        authorisations = situation.authorisations(facts.supplier)
        package, unmet = choose_package(request.packages, authorisations, data, facts.start, facts.proposal)
    sale_form = _SALE_FORMS.get(package.sale_form) if package else None
    registered_on = local_day(facts.received)
    month_ahead = registered_on <= one_month_before(facts.start)
    standard_lead = facts.start >= rules.calendar.earliest_date(registered_on)
    in_cycle = registered_on <= facts.day_of_cycle(rules.registration_day)
    answers = {
        10: not request.generating,
        15: in_cycle if facts.regime is Regime.MONTHLY else standard_lead,
        16: False,
        30: in_grid_later,
        50: data is None,
        60: package is not None,
        70: competitor is not None,
        220: data is None,
        250: data is not None and data.profile is None,
        260: package is not None,
        270: competitor is not None,
        300: True,
        400: data is not None and None not in (data.sale_form, sale_form) and data.sale_form != sale_form,
        405: data is not None and not data.subsidised,
        406: standard_lead,
        410: facts.start.day == 1,
        420: data is not None and (data.plant_class, data.sale_form) == ("eeg-direct", "tariff"),  # Ausfallvergütung
        430: month_ahead,
        440: registered_on <= rules.calendar.working_day(facts.start, -5),
    }
    verdict = (LIST_CHECK if facts.by_list else E_0622).walk(answers)
    if verdict.code in ("A05", "A25"):
        return Judgement(verdict, unmet=unmet, remark=unmet_in_words(unmet))
    if verdict.code in ("A06", "A45"):
        return Judgement(verdict, competitor=competitor)
    if verdict.code == PASSED and facts.regime is Regime.MONTHLY and facts.start.day != 1:
        return other_fault(facts, _NOT_A_FIRST)
    return Judgement(verdict, package)


def needs_confirmation(facts: StartFacts, situation: Situation) -> bool:
    """Whether the monthly cycle demands the old supplier's Kündigungsbestätigung. Our own sales arm gives none."""
    holder = situation.timeline.supplier_on(facts.start)
    return situation.rules.require_confirmation and holder not in (None, facts.supplier, situation.rules.own_sales)


def conclude(facts: StartFacts, *, fault: bool = False) -> Verdict:
    """The final answer, once the old supplier has answered or its period has ended."""
    release = facts.release
    reply = release.reply if release else None
    asked, objected = release is not None, release is not None and release.objected
    already_ended = reply is not None and reply.code in _ALREADY_ENDED
    answers = {10: not facts.request.generating, 400: facts.request.business_case == "ZW2", 500: False, 600: fault}
    for steps in ((20, 30, 40, 50, 60), (410, 420, 430, 440, 450)):
        answers.update(zip(steps, (asked, reply is not None, objected, already_ended, fault), strict=True))
    return E_0623.walk(answers)


def other_fault(facts: StartFacts, remark: str) -> Judgement:
    return Judgement(conclude(facts, fault=True), remark=remark)


def supplied(data: PointData, supplier: str, package: Package) -> PointData:
    """The point as the accepted package leaves it."""
    sale_form = _SALE_FORMS.get(package.sale_form, data.sale_form)
    return replace(data, supplier=supplier, bilanzkreis=package.bilanzkreis, sale_form=sale_form)


def choose_package(
    packages: Sequence[Package], authorisations: Authorisations, data: PointData, start: date, proposal: SupplierValues
) -> tuple[Package | None, tuple[tuple[str, str], ...]]:
    """Of the preconditions that a package can state, the register can judge only the limits on the forecast."""
    unmet: list[tuple[str, str]] = []
    for package in packages:
        failing = []
        if not authorisations.cover(package.bilanzkreis, proposal.applied_to(data), start):
            failing.append(BILANZKREIS)
        if package.binding and data.annual_kwh is not None:
            if (limit := package.value(FORECAST_AT_MOST)) and data.annual_kwh > Decimal(limit):
                failing.append(FORECAST_AT_MOST)
            if (limit := package.value(FORECAST_AT_LEAST)) and data.annual_kwh < Decimal(limit):
                failing.append(FORECAST_AT_LEAST)
        if not failing:
            return package, ()
        unmet += ((package.number, product) for product in failing)
    return None, tuple(unmet)


def unmet_in_words(unmet: tuple[tuple[str, str], ...]) -> str:
    words = {
        BILANZKREIS: "Für den Bilanzkreis liegt keine Zuordnungsermächtigung vor.",
        FORECAST_AT_MOST: "Die Jahresverbrauchsprognose liegt über dem Höchstwert.",
        FORECAST_AT_LEAST: "Die Jahresverbrauchsprognose liegt unter dem Mindestwert.",
    }
    return " ".join(dict.fromkeys(words[product] for _, product in unmet))

"""What a clerk does to a point's master data."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field

from adapter.engine.work import Snapshot
from adapter.master_data import use_cases as master_data
from adapter.master_data.rules.change import Change
from adapter.register import METERED, Role
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.fields import PROFILES, Choices, Folded, named, one_of, partners_in
from adapter.web.inputs import Day, Filled, Text, Widget
from adapter.web.outcomes import changes_in_words, of_changes, untold
from messages.text import _, joined, ngettext

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)

POINT = "/points/{malo}"


def about_point(snapshot: Snapshot, path: Mapping[str, Any]) -> list[str]:
    malo = path["malo"]
    customer, supplier = snapshot.customers.get(malo), snapshot.register.timeline(malo).supplier_on(snapshot.today)
    name = f"{customer.first_name} {customer.name}".strip() if customer else ""
    supplied = _("supplied today by {supplier}", supplier=supplier or _("nobody"))
    return [joined(filter(None, (_("Marktlokation {malo}", malo=malo), name, supplied)), " · ")]


def _its_suppliers(snapshot: Snapshot, path: Mapping[str, Any]) -> dict[str, str]:
    """All suppliers, since one may object that a point is missing from its list. The point's own come first."""
    everyone = partners_in(Role.LF).of(snapshot, path)
    own = {piece.data.supplier for piece in snapshot.register.timeline(path["malo"])}
    return dict(sorted(everyone.items(), key=lambda entry: entry[0] not in own))


ItsSupplier = Annotated[Text, Choices(_its_suppliers)]
Received = Annotated[
    Day | None, Field(title=_("Arrived on"), description=_("The day on which the letter arrived; else today."))
]
_TypedDay = Annotated[Text, Widget("date")]
_Address = Annotated[Text | None, Folded(_("Address"))]
_Meter = Annotated[Text | None, Folded(_("Metering"))]
_Plant = Annotated[Text | None, Folded(_("Generating plant"))]
_OR_METERED = Choices(lambda snapshot, path: {**PROFILES.of(snapshot, path), METERED: _("RLM (metered values)")})
_OR_NONE = Choices(lambda snapshot, path: {**PROFILES.of(snapshot, path), "none": _("no heating profile")})
_METER_TYPES = one_of("AHZ", "WSZ", "EHZ", "EHZ-EDL21", "EHZ-EDL40", "MME", "MME-MeDa", "MAZ", "LAZ", "IVA")
_INTERVALS = named(
    {
        "yearly": _("Every year"),
        "half-yearly": _("Every half-year"),
        "quarterly": _("Every quarter"),
        "monthly": _("Every month"),
    }
)
_VOLTAGES = named({"low": _("Low voltage"), "medium": _("Medium voltage"), "high": _("High voltage")})
_MODULES = named({**{module: _("Module {module}", module=module) for module in "123"}, "none": _("No module")})
_PAYEES = named({"customer": _("Customer"), "supplier": _("Supplier")})
_REMOTE_CONTROL = named({"none": _("Not fitted"), "fitted": _("Fitted"), "supplier": _("By the supplier")})


class Values(Filled):
    """What is left out stays as it is."""

    first: _TypedDay = Field(alias="from", examples=["2027-03-01"])
    last: _TypedDay | None = Field(None, alias="to", description=_("Leave it empty for a change without an end."))
    profile: Text | None = None
    annual_kwh: Text | None = Field(None, title=_("Forecast, kWh"))
    annual_nt_kwh: Text | None = Field(None, title=_("Of that NT, kWh"))
    specific_work: Text | None = Field(None, title=_("Specific work, kWh/K"))
    reason: Text = ""

    def change(self) -> Change:
        others = {"reason", "agreed", "correction", "supplier", "against", "received"}
        return master_data.read_change(self.model_dump(by_alias=True, exclude=others))


class PointChange(Values):
    """The profile RLM ends balancing by profile. The details are spelt as in a file of changes."""

    profile: Annotated[Text | None, _OR_METERED] = None
    heating_profile: Annotated[_Meter, _OR_NONE] = Field(None, title=_("Heating profile, if metered in common"))
    bilanzkreis: Text | None = None
    street: _Address = Field(None, title=_("Street"))
    house_number: _Address = Field(None, title=_("House number"))
    postcode: _Address = Field(None, title=_("Postcode"))
    city: _Address = Field(None, title=_("City"))
    melo: _Meter = Field(None, title=_("Messlokation"))
    msb: _Meter = Field(None, title=_("Meter operator's MP-ID"))
    voltage: Annotated[_Meter, _VOLTAGES] = Field(None, title=_("Voltage level"))
    smart_meter: Annotated[_Meter, one_of("yes", "no")] = Field(None, title=_("Smart metering system"))
    meter_number: _Meter = Field(None, title=_("Meter number"))
    meter_type: Annotated[_Meter, _METER_TYPES] = Field(None, title=_("Type of meter"))
    registers: _Meter = Field(None, title=_("Registers of the meter"))
    reading_interval: Annotated[_Meter, _INTERVALS] = Field(None, title=_("Reading interval"))
    plant_class: _Plant = Field(None, title=_("Kind of plant"))
    sale_form: _Plant = Field(None, title=_("Form of sale"))
    payee: Annotated[_Plant, _PAYEES] = Field(None, title=_("Payee"))
    remote_control: Annotated[_Plant, _REMOTE_CONTROL] = Field(None, title=_("Remote control"))
    switching_times: _Meter = Field(None, title=_("Code of its switching times, or none"))
    fee_module: Annotated[_Meter, _MODULES] = Field(None, title=_("Module under § 14a EnWG"))
    agreed: bool = Field(
        False,
        title=_("Agreed with the supplier"),
        description=_("The supplier agrees to a new forecast within the year."),
    )
    correction: bool = Field(
        False,
        title=_("Correction"),
        description=_("The supplier also waives its notice, so that days in the past may change."),
    )


class Resending(Filled):
    """Names a point, a supplier, or both."""

    malo: Text | None = None
    supplier: Text | None = None
    since: Day | None = Field(
        None, alias="from", title=_("First day"), description=_("For a correction; else from tomorrow.")
    )
    all_parties: bool = Field(False, title=_("Also the other master data, to all who must know them"))


class Objection(Values):
    supplier: ItsSupplier
    received: Received = None
    against: Literal["values", "list"] = Field("values", title=_("Objects to"))


class Recipient(Filled):
    supplier: ItsSupplier


@actions.add(f"{POINT}/changes", _("Change and notify"), back=POINT, lead=about_point, status=204)
def change_point(call: Call, malo: Text, body: PointChange) -> Outcome:
    """Change the point's data, and tell all who must know. Too little notice is refused."""
    with call.write() as work:
        changed = master_data.change_point(
            work, malo, body.change(), body.reason, agreed=body.agreed, correction=body.correction
        )
        if changed.changes:
            call.ask(_("Make this change?"), *changes_in_words(changed), *changed.warnings)
    return of_changes(changed)


@actions.add("/resendings", _("Send master data again"), back="/points", status=204)
def send_again(call: Call, body: Resending) -> Outcome:
    """Send the balancing data of a point, or of all points of a supplier, again."""
    with call.write() as work:
        resent = master_data.send_again(work, master_data.Resend(**body.model_dump()))
        said: list[str] = [ngettext("This concerns {count} point.", "This concerns {count:,} points.", resent.points)]
        call.ask(*said)
    return Outcome(said, untold(resent.missing), page=body.malo and POINT.format(malo=body.malo))


@actions.add(f"{POINT}/reasons", _("Send the reasons for changes"), back=POINT, lead=about_point)
def send_reasons(call: Call, malo: Text, body: Recipient) -> Outcome:
    """Write to a supplier why the point was changed during its supply."""
    with call.write() as work:
        master_data.send_reasons(work, malo, body.supplier)
        call.ask(_("Tell {supplier} why {malo} was changed?", supplier=body.supplier, malo=malo))
    return Outcome([_("The letter to {supplier} is written.", supplier=body.supplier)])


@actions.add(f"{POINT}/objections", _("Record objection"), back=POINT, lead=about_point, status=204)
def record_objection(call: Call, malo: Text, body: Objection) -> Outcome:
    """A supplier's objection to the point's values or to the list of points, which came by letter."""
    wish = body.change()
    with call.write() as work:
        if body.against == "list":
            result, counts, warnings = master_data.object_to_list(
                work, body.supplier, malo, wish, body.reason, body.received
            )
        else:
            result, counts, warnings = master_data.record_objection(
                work, malo, body.supplier, wish, body.reason, body.received
            )
        question = _("Record the objection of {supplier} for {malo} from {day}? This would be the result:")
        call.ask(question.format(supplier=body.supplier, malo=malo, day=wish.start), result, *warnings)
    return (
        Outcome([result], warnings)
        if counts
        else Outcome(warnings=[_("The objection changes nothing."), result, *warnings])
    )

"""`import readings`: meter values from a table or from MSCONS."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from adapter.calendar import DAY
from adapter.engine.feature import Step
from adapter.engine.importing import (
    SERIES_OPTIONS,
    Checked,
    Importer,
    ImportOptions,
    InSteps,
    Receipt,
    Upload,
    reasons_to_refuse,
)
from adapter.engine.mass_work import MassWork, Order, portions
from adapter.engine.parsing_ahead import parsed_once
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.settlement import meter_values, mscons
from adapter.settlement.files.readings import ENERGY_COLUMNS, ReadingsFile, read_load_curve, read_readings
from adapter.settlement.meter_values import DeliveryEffect
from adapter.settlement.rules import load_curves
from adapter.settlement.rules.measured import TOTAL_REGISTER, Form, MeterValue, Quality, kwh
from adapter.settlement.store import readings as store
from adapter.wording import some, word
from messages.edifact import ContentFault, SyntaxFault, Unit, read_interchange, units
from messages.mscons import Cancellation, Measure, MeterValues
from messages.text import _, joined, ngettext

_CANCELLATION = "13006"
_NOT_METERED = ("13003", "13010", "13011", "13012", "13014")  # sums, profiles and balanced quantities
_NOUNS = {
    Form.ENERGY: ngettext("energy value", "energy values", 0),
    Form.CORRECTION: ngettext("correction to register readings", "corrections to register readings", 0),
    Form.REGISTER: ngettext("register reading", "register readings", 0),
    Form.CURVE: ngettext("load curve value", "load curve values", 0),
}
_MAX_LISTED = 50
_STORED_FIELDS = MeterValue._fields.index("feed_in")  # a table gives none of the later ones


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    name, data = upload
    if upload.is_edifact:
        return _from_mscons(work, upload)
    file = read_load_curve(name, data, options, options.name.strip()) if options.name else _read(work, upload, options)
    effect = meter_values.deliver(work, file.values, sender="", number=upload.name, dated=work.now)
    return _with_effects(_receipts(file.values), [effect], assumed=file.assumed)


def _read(snapshot: Snapshot, upload: Upload, options: ImportOptions) -> ReadingsFile:
    unknown = partial(store.unknown_points, snapshot.connection, snapshot.revision)
    return read_readings(*upload, options, snapshot.settings.settlement.nt_register, unknown)


def _check_table(snapshot: Snapshot, upload: Upload, options: ImportOptions, order: Order) -> Checked:
    """All values of a point are in one step."""
    file, earlier_steps = _read(snapshot, upload, options), len(order.steps)
    location = attrgetter("location")
    for portion in portions([list(own) for __, own in groupby(sorted(file.values, key=location), key=location)]):
        rows = [value[:_STORED_FIELDS] for own in portion for value in own]
        order.add({"file": upload.name, "values": rows}, len(portion))
    receipts = _receipts(file.values)
    count, steps = sum(receipt.count for receipt in receipts), len(order.steps) - earlier_steps
    return Checked(count, steps, partial(_with_effects, receipts, assumed=file.assumed))


def _store_some(work: UnitOfWork, step: Step) -> DeliveryEffect:
    values = [
        MeterValue(location, Form(form), start, end, wh, register, Quality(quality), meter, rolled_over)
        for location, form, start, end, wh, register, quality, meter, rolled_over in step.content["values"]
    ]
    dated, revision = datetime.fromisoformat(step.details["at"]), step.details["revision"]
    return meter_values.deliver_part(work, values, name=step.content["file"], dated=dated, revision=revision)


class _Message(NamedTuple):
    reference: str
    sender: str
    content: MeterValues | Cancellation


@parsed_once
def _read_mscons(upload: Upload) -> tuple[list[_Message], Sequence[str]]:
    """Its messages, and its warnings."""
    name, messages = upload.name, []
    try:
        interchange = read_interchange(upload.data, strict=False)
    except SyntaxFault as fault:
        raise Refused(_("{name}: {fault}", name=name, fault=fault)) from fault
    problems = reasons_to_refuse(interchange)
    for unit in units(interchange):
        try:
            messages.append(_Message(unit.message.reference, unit.header.sender, _read_unit(unit)))
        except ContentFault as fault:
            problems.append(_("message {reference}: {fault}", reference=unit.message.reference, fault=fault))
    if problems:
        raise Refused(_("{name}: nothing was taken from the file", name=name), problems)
    return messages, interchange.warnings


def _read_unit(unit: Unit) -> MeterValues | Cancellation:
    if unit.message.message_type != "MSCONS" or unit.pruefidentifikator in _NOT_METERED:
        raise ContentFault(
            "Z31",
            _(
                "{message_type} {pruefidentifikator} holds no meter values",
                message_type=unit.message.message_type,
                pruefidentifikator=unit.pruefidentifikator,
            ),
        )
    return Cancellation.read(unit) if unit.pruefidentifikator == _CANCELLATION else MeterValues.read(unit)


def _from_mscons(work: UnitOfWork, upload: Upload) -> list[Receipt]:
    messages, warnings = _read_mscons(upload)
    values: list[MeterValue] = []
    effects, notes, problems = [], list(warnings), []
    for reference, sender, content in messages:
        try:
            own, effect = _store_message(work, sender, content, notes)
        except ContentFault as fault:
            problems.append(_("message {reference}: {fault}", reference=reference, fault=fault))
            continue
        values += own
        effects.append(effect)
    if problems:
        raise Refused(_("{name}: nothing was taken from the file", name=upload.name), problems)
    return _with_effects(_receipts(values), effects, notes=list(dict.fromkeys(notes)))


def _store_message(
    work: UnitOfWork, sender: str, message: MeterValues | Cancellation, notes: list[str]
) -> tuple[list[MeterValue], DeliveryEffect]:
    if isinstance(message, Cancellation):
        number = message.cancelled_number
        withdrawn, effect = meter_values.cancel(work, sender, number)
        notes.append(
            _("Message {number} is cancelled", number=number)
            + ("." if withdrawn else _("; it has not come, and will not count."))
        )
        return [], effect
    for series in message.series:
        if not mscons.is_settled(series):
            total = sum(value.quantity for value in series.values)
            notes.append(
                _(
                    "Values of {obis} are not settled and were left out: {count:,}, {total} in all",
                    obis=series.obis,
                    count=len(series.values),
                    total=total,
                )
            )
        elif series.obis.measure is Measure.CURVE and series.quarter_hours() != series.values:
            notes.append(
                _("Some intervals are not quarter-hours, as when a meter's clock is set; they count in order.")
            )
    if store.is_cancelled(work.connection, sender, message.number):
        notes.append(_("Message {number} was cancelled, and does not count.", number=message.number))
    values = mscons.values_in(message)
    return values, mscons.store_message(work, sender, message, values)


def _receipts(values: Sequence[MeterValue]) -> list[Receipt]:
    """One for each form of value."""
    return [_receipt(form, own) for form in Form if (own := [value for value in values if value.form is form])]


def _with_effects(
    receipts: list[Receipt], effects: Sequence[DeliveryEffect], assumed: Sequence[str] = (), notes: Sequence[str] = ()
) -> list[Receipt]:
    """The last receipt also tells what the file changed."""
    *others, last = receipts or [Receipt(_("meter values"), 0)]
    findings = list(dict.fromkeys(finding for effect in effects for finding in effect.findings))
    told = [
        *last.notes,
        *notes,
        _(
            "Measured periods that are new or changed: {effects:,}",
            effects=sum(effect.new_periods for effect in effects),
        ),
    ]
    told += _listed(
        [_("{malo}: {text}.", malo=malo, text=finding.text) for malo, finding in findings if not finding.needs_action]
    )
    if passed := sorted({location for effect in effects for location in effect.grid_series}):
        told.append(_("Passed on to the analytic method: {passed}.", passed=some(passed)))
    warnings = _listed(
        [_("{malo}: {text}.", malo=malo, text=finding.text) for malo, finding in findings if finding.needs_action]
    )
    if unplaced := sorted({location for effect in effects for location in effect.unplaced}):
        warnings.append(
            _(
                "Not in the register: {unplaced}. The values are kept; import them again once it is.",
                unplaced=some(unplaced),
            )
        )
    return [*others, replace(last, assumed=tuple(assumed), notes=tuple(told), warnings=tuple(warnings))]


def _receipt(form: Form, values: Sequence[MeterValue]) -> Receipt:
    totals = {(value.location, value.start, value.end) for value in values if value.register == TOTAL_REGISTER}
    if form is Form.ENERGY:  # a tariff's share is not added to its total
        values = [v for v in values if v.register == TOTAL_REGISTER or (v.location, v.start, v.end) not in totals]
    qualities = Counter(quality for value in values for quality in _qualities(value))
    counts = joined(
        _("{count:,} {quality}", count=qualities[quality], quality=word(quality.name.lower()))
        for quality in Quality
        if qualities[quality]
    )
    gaps: list[str] = [
        ngettext(
            "{location}, {day}: {count} quarter-hour",
            "{location}, {day}: {count:,} quarter-hours",
            missing,
            location=value.location,
            day=value.start,
        )
        for value in values
        if form is Form.CURVE and (missing := load_curves.missing(value))
    ]
    return Receipt(
        _NOUNS[form].format(count=qualities.total()),
        qualities.total(),
        total=None if form is Form.REGISTER else kwh(sum(value.wh for value in values)),
        unit="kWh",
        start=min(value.start for value in values),
        end=max(max(value.end, value.start + DAY) for value in values),
        gaps=tuple(_listed(gaps)),
        notes=(
            _(
                "Locations: {count:,}. Status: {counts}.",
                count=len({value.location for value in values}),
                counts=counts,
            ),
        ),
    )


def _qualities(value: MeterValue) -> Iterable[int]:
    return load_curves.qualities(value) if value.form is Form.CURVE else (value.quality,)


def _listed(lines: list[str]) -> list[str]:
    return (
        lines
        if len(lines) <= _MAX_LISTED
        else [*lines[:_MAX_LISTED], _("… and {count:,} more.", count=len(lines) - _MAX_LISTED)]
    )


STORING = MassWork("readings", _store_some)
READINGS = Importer(
    "readings",
    "Measured energy, register readings or load curves, from a table or MSCONS.",
    _import,
    options=("name", *SERIES_OPTIONS),
    columns=ENERGY_COLUMNS,
    parse_edifact=_read_mscons,
    in_steps=InSteps(STORING, lambda upload, options: not (upload.is_edifact or options.name), _check_table),
)

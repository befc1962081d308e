"""`import readings`: meter values from a table or from MSCONS."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from adapter.calendar import DAY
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
from adapter.engine.mass_work import Order
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.settlement import mscons, reading_steps
from adapter.settlement.files.readings import ENERGY_COLUMNS, ReadingsFile, read_load_curve, read_readings
from adapter.settlement.reading_steps import Stored
from adapter.settlement.rules import load_curves
from adapter.settlement.rules.measured import TOTAL_REGISTER, Form, MeterValue, Quality, kwh
from adapter.settlement.store import readings as store
from adapter.settlement.store.readings import Delivery, MessageName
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


def _check(snapshot: Snapshot, upload: Upload, options: ImportOptions, order: Order) -> Checked:
    earlier_steps = len(order.steps)
    assumed: Sequence[str] = ()
    notes: Sequence[str] = ()
    if upload.is_edifact:
        deliveries, cancelled, notes = _read_mscons(upload)
        values: Sequence[MeterValue] = [value for delivery in deliveries for value in delivery.values]
        reading_steps.add_messages(order, deliveries, cancelled)
    else:
        file = _read_table(snapshot, upload, options)
        values, assumed = file.values, file.assumed
        reading_steps.add_table(order, upload.name, values)
    receipts = _receipts(values)
    count, steps = sum(receipt.count for receipt in receipts), len(order.steps) - earlier_steps
    return Checked(count, steps, partial(_with_effects, receipts, assumed, notes))


def _read_table(snapshot: Snapshot, upload: Upload, options: ImportOptions) -> ReadingsFile:
    if options.name:
        return read_load_curve(*upload, options, options.name.strip())
    unknown = partial(store.unknown_points, snapshot.connection, snapshot.revision)
    return read_readings(*upload, options, snapshot.settings.settlement.nt_register, unknown)


class _Messages(NamedTuple):
    deliveries: list[Delivery]
    cancelled: list[MessageName]
    notes: list[str]


def _read_mscons(upload: Upload) -> _Messages:
    try:
        interchange = read_interchange(upload.data, strict=False)
    except SyntaxFault as fault:
        raise Refused(_("{name}: {fault}", name=upload.name, fault=fault)) from fault
    found, problems = _Messages([], [], list(interchange.warnings)), reasons_to_refuse(interchange)
    for unit in units(interchange):
        try:
            if isinstance(message := _read_unit(unit), Cancellation):
                found.cancelled.append(MessageName(unit.header.sender, message.cancelled_number))
            else:
                found.deliveries.append(mscons.delivery_of(unit.header.sender, message))
                found.notes.extend(_remarks(message))
        except ContentFault as fault:
            problems.append(_("message {reference}: {fault}", reference=unit.message.reference, fault=fault))
    if problems:
        raise Refused(_("{name}: nothing was taken from the file", name=upload.name), problems)
    return found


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


def _remarks(message: MeterValues) -> Iterator[str]:
    for series in message.series:
        if not mscons.is_settled(series):
            yield _(
                "Values of {obis} are not settled and were left out: {count:,}, {total} in all",
                obis=series.obis,
                count=len(series.values),
                total=sum(value.quantity for value in series.values),
            )
        elif series.obis.measure is Measure.CURVE and series.quarter_hours() != series.values:
            yield _("Some intervals are not quarter-hours, as when a meter's clock is set; they count in order.")


def _receipts(values: Sequence[MeterValue]) -> list[Receipt]:
    """One for each form of value."""
    return [_receipt(form, own) for form in Form if (own := [value for value in values if value.form is form])]


def _with_effects(
    receipts: list[Receipt], assumed: Sequence[str], notes: Sequence[str], steps: Sequence[Stored]
) -> list[Receipt]:
    """The last receipt also tells what the file changed."""
    effects = [step.effect for step in steps]
    *others, last = receipts or [Receipt(_("meter values"), 0)]
    findings = list(dict.fromkeys(finding for effect in effects for finding in effect.findings))
    told = [
        *last.notes,
        *_listed(list(dict.fromkeys(chain(notes, *(step.notes for step in steps))))),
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
    if corrected := sorted({malo for effect in effects for malo in effect.corrected}):
        warnings.append(
            _(
                "This file replaces earlier values for the same days at {points}. Make sure that it is not outdated.",
                points=some(corrected),
            )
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


READINGS = Importer(
    "readings",
    "Measured energy, register readings or load curves, from a table or MSCONS.",
    InSteps(reading_steps.STORING, _check),
    options=("name", *SERIES_OPTIONS),
    columns=ENERGY_COLUMNS,
)

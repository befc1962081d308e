"""Market messages without a home: MSCONS as a frame, and UTILMD as typed objects, bytes or pydifact's objects."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, get_args

import pandas as pd
from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydifact.segmentcollection import AbstractSegmentsContainer
from pydifact.segmentcollection import Interchange as PydifactInterchange
from pydifact.segments import Segment as PydifactSegment

from adapter.api import arguments
from adapter.api.arguments import FileName, Instant
from adapter.api.columns import FLOAT, INSTANTS, TEXT, frame
from adapter.calendar import midnight
from adapter.errors import Refused, WrongCall
from adapter.transport import unpack
from adapter.transport.edifact_file import read_edifact
from messages import utilmd
from messages.edifact import (
    FORMAT_VERSIONS,
    MAX_INTERCHANGE_BYTES,
    ContentFault,
    Header,
    Interchange,
    SyntaxFault,
    Unit,
    Unwritable,
    read_interchange,
    units,
    write_interchange,
)
from messages.edifact.conversion import from_pydifact, to_pydifact_interchange, to_pydifact_segment
from messages.errors import wrong_type
from messages.identifiers import InvalidIdentifier, check_mp_id
from messages.mscons.table import ValueRow, value_rows
from messages.rules import validate
from messages.text import _

Source = FileName | bytes | AbstractSegmentsContainer | Iterable[PydifactSegment]
Vorgang = (
    utilmd.Registration
    | utilmd.RegistrationAccepted
    | utilmd.RegistrationRejected
    | utilmd.Deregistration
    | utilmd.DeregistrationAnswer
    | utilmd.Termination
    | utilmd.TerminationAnswer
    | utilmd.BillingData
    | utilmd.BillingFeedback
    | utilmd.GridFeeData
    | utilmd.GridFeeFeedback
    | utilmd.CustomerChange
    | utilmd.CustomerChangeReply
)
_CLASSES: dict[str, type[Vorgang]] = {
    **dict.fromkeys(("55001", "55077"), utilmd.Registration),
    **dict.fromkeys(("55002", "55078"), utilmd.RegistrationAccepted),
    **dict.fromkeys(("55003", "55080"), utilmd.RegistrationRejected),
    "55004": utilmd.Deregistration,
    **dict.fromkeys(("55005", "55006"), utilmd.DeregistrationAnswer),
    "55007": utilmd.Termination,
    **dict.fromkeys(("55008", "55009"), utilmd.TerminationAnswer),
    **dict.fromkeys(("55126", "55672"), utilmd.BillingData),
    **dict.fromkeys(("55156", "55673"), utilmd.BillingFeedback),
    "55218": utilmd.GridFeeData,
    "55220": utilmd.GridFeeFeedback,
    "55109": utilmd.CustomerChange,
    "55137": utilmd.CustomerChangeReply,
}
_COUNTS_AND_REFERENCES = ("26", "28", "29")  # CONTRL's codes
VALUE_COLUMNS = dict.fromkeys(ValueRow._fields, TEXT) | {
    "start": INSTANTS,
    "end": INSTANTS,
    "value": FLOAT,
    "created": INSTANTS,
}


def mscons_frame(source: Source, *, strict: bool = True) -> pd.DataFrame:
    """The values of an MSCONS file of any release, in its order, indexed by their `start` in Europe/Berlin.

    Parameters
    ----------
    source
        A file's name or its bytes, plain or gzipped; or pydifact's Interchange, Message or segments.
    strict
        Refuse a file with wrong counts or references, which may have been cut off. False only warns.

    Returns
    -------
    `value` is a meter's reading or the energy from `start` to `end`, never power. Its `unit` is kWh or kvarh.
    `status` is "true", "substitute", "provisional" or "unusable". The other columns are `location`, `obis`,
    `remarks`, `meter`, `position`, and the message's `document` and `created`. Where a value was delivered
    again, both rows are there; the one created later counts.
    """
    with _faults_refused(source):
        interchange = _read(source, "MSCONS", arguments.flag("strict", strict))
        return frame(value_rows(interchange), VALUE_COLUMNS).set_index("start")


def read_utilmd(source: Source, *, strict: bool = True) -> list[Vorgang]:
    """Each Vorgang of a UTILMD as an object of `messages.utilmd`, such as a `Registration`.

    `source` and `strict` are as for `mscons_frame`. Segments may begin at IDE. Reading does not check the
    handbook's rules; `messages.rules.validate` does.
    """
    with _faults_refused(source):
        return [_vorgang(unit) for unit in units(_read(source, "UTILMD", arguments.flag("strict", strict)))]


def write_utilmd(
    vorgaenge: Vorgang | Iterable[Vorgang], *, sender: str, recipient: str, created: Instant, reference: str
) -> bytes:
    """One interchange in ISO 8859-1. Raises `Refused`, with the findings, unless it meets the handbook's rules.

    Parameters
    ----------
    vorgaenge
        One object of `messages.utilmd`, or several with the same Prüfidentifikator.
    sender, recipient
        MP-IDs.
    created
        The time of sending. It chooses the format version.
    reference
        Up to 14 letters and digits, which the sender has never used before.
    """
    given: Any = vorgaenge if pd.api.types.is_list_like(vorgaenge) else [vorgaenge]
    items = [_checked(vorgang) for vorgang in given]
    if twice := [number for number, count in Counter(item.number for item in items).items() if count > 1]:
        raise Refused(_("More than one Vorgang has the number {number!r}", number=twice[0]))
    parties = _mp_id("sender", sender), _mp_id("recipient", recipient)
    try:
        data = write_interchange(
            *parties, arguments.instant("created", created), arguments.text("reference", reference), items
        )
    except Unwritable as error:
        raise Refused(str(error)) from error
    if findings := validate(data).findings:
        raise Refused(_("The recipient would reject this:"), map(str, findings))
    return data


def to_interchange(
    vorgaenge: Vorgang | Iterable[Vorgang], *, sender: str, recipient: str, created: Instant, reference: str
) -> PydifactInterchange:
    """What `write_utilmd` writes, as pydifact's Interchange."""
    data = write_utilmd(vorgaenge, sender=sender, recipient=recipient, created=created, reference=reference)
    return to_pydifact_interchange(data)


def to_segments(vorgang: Vorgang) -> list[PydifactSegment]:
    """A Vorgang from IDE on, as pydifact's segments, in the newest format version. No handbook rule is checked."""
    checked, version = _checked(vorgang), FORMAT_VERSIONS[-1]
    header = Header("", "", midnight(version.first_day), "", checked.kind.document_code, version.name)
    return [to_pydifact_segment(segment) for segment in checked.segments(header)]


def _read(source: Any, message_type: str, strict: bool) -> Interchange:
    if isinstance(source, str) and source.lstrip().startswith(("UNA:", "UNB+")):
        raise WrongCall(_("a text is taken as a file's name; give the content as text.encode('latin-1')"))
    if isinstance(source, str | os.PathLike):
        interchange = read_interchange(read_edifact(arguments.path("source", source)), strict=strict)
    elif isinstance(source, bytes | bytearray | memoryview):
        interchange = read_interchange(unpack("", bytes(source), MAX_INTERCHANGE_BYTES)[1], strict=strict)
    elif isinstance(source, AbstractSegmentsContainer) or pd.api.types.is_list_like(source):
        interchange = from_pydifact(source, message_type, strict=strict)
    else:
        raise wrong_type("source", source, _("a file's name, bytes or an object of pydifact"))
    for warning in () if strict else interchange.warnings:
        warnings.warn(warning, stacklevel=3)
    return interchange


@contextmanager
def _faults_refused(source: object) -> Iterator[None]:
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else "source"
    try:
        yield
    except (SyntaxFault, ContentFault) as fault:
        found = fault.finding
        hint = [_("strict=False turns this into a warning")] if found.code in _COUNTS_AND_REFERENCES else []
        raise Refused(_("{file}: {place}: {text}", file=name, place=found.place, text=found.text), hint) from fault
    except Unwritable as error:
        raise Refused(_("{file}: {reason}", file=name, reason=error)) from error


def _vorgang(unit: Unit) -> Vorgang:
    try:
        if unit.pruefidentifikator not in _CLASSES:
            text = _("{kind} {code!r} has no class; these have one: {codes}")
            found = {"kind": unit.message.message_type, "code": unit.pruefidentifikator}
            raise ContentFault("Z31", text.format(**found, codes=sorted(_CLASSES)))
        return _CLASSES[unit.pruefidentifikator].read(unit)
    except ContentFault as fault:
        fault.finding = unit.message.locate(fault.finding)
        raise


def _checked(vorgang: object) -> Vorgang:
    """A copy in which each field has its declared type, so that "2027-02-01" has become a date."""
    kind = next((kind for kind in get_args(Vorgang) if isinstance(vorgang, kind)), None)
    if kind is None:
        raise wrong_type(_("each Vorgang"), vorgang, _("a message of messages.utilmd, such as Registration"))
    try:
        checked: Vorgang = _validator(kind).validate_python([_with_plain_values(kind.__name__, vorgang)])[0]
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, (kind.__name__, *fault["loc"][1:])))
        raise WrongCall(_("{name}: {reason}", name=field, reason=fault["msg"])) from None
    return checked


def _with_plain_values(name: str, value: Any, declared: Any = None) -> Any:
    """Days, instants and numbers in a message are taken as they are in an argument. pydantic takes 0 for a day."""
    kinds = get_args(declared) or (declared,)
    if value is None:
        return None
    if date in kinds:
        if (day := arguments.day(name, value)).year not in arguments.YEARS:
            raise WrongCall(_("{name}: {day} lies outside the years 1900 to 2199", name=name, day=day))
        return day
    if datetime in kinds:
        return arguments.instant(name, value)
    if Decimal in kinds:
        return arguments.number(name, value)
    if type(value) in (list, tuple):
        return tuple(_with_plain_values(f"{name}.{index}", item) for index, item in enumerate(value))
    if is_dataclass(value) and not isinstance(value, type):
        plain = {f.name: _with_plain_values(f"{name}.{f.name}", getattr(value, f.name), f.type) for f in fields(value)}
        return replace(value, **plain)
    return value


@cache
def _validator(kind: Any) -> TypeAdapter[Any]:
    """pydantic takes a configuration for a list of dataclasses, but not for one."""
    return TypeAdapter(list[kind], config=ConfigDict(revalidate_instances="always"))


def _mp_id(name: str, value: object) -> str:
    try:
        return check_mp_id(arguments.identifier(name, value))
    except InvalidIdentifier as error:
        raise WrongCall(_("{name}: {reason}", name=name, reason=error)) from None

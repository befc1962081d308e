"""Draws a form's inputs from the type of an action's body."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, fields
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any, Literal, get_args, get_origin, get_type_hints

from pydantic import Field, create_model
from pydantic.fields import FieldInfo

from adapter.engine.work import Snapshot
from adapter.profiles.use_cases import catalogue
from adapter.register import Role
from adapter.web.forms import Input
from adapter.web.inputs import Day, Filled, Number, Text, Widget
from adapter.wording import term
from messages.text import _, pgettext

# For fields without a title of their own.
LABELS = {
    "first": pgettext("console", "From"),
    "last": _("Last day"),
    "month": _("Month"),
    "malo": _("Marktlokation"),
    "supplier": _("Supplier"),
    "bilanzkreis": _("Bilanzkreis"),
    "profile": _("Profile"),
    "reason": _("Reason"),
}
_CHECKED: dict[Any, Any] = {str: Text, date: Day, Decimal: Number}
_CHECKED |= {plain | None: checked | None for plain, checked in _CHECKED.items()}


@dataclass(frozen=True)
class Choices:
    """In `Annotated`: a form offers these, as labels by value. It gets the snapshot and the path's parameters."""

    of: Callable[[Snapshot, Mapping[str, Any]], Mapping[str, str]]


@dataclass(frozen=True)
class Folded:
    """In `Annotated`: the input is seldom needed, and lies folded away under this heading."""

    heading: str


def named(labels: Mapping[str, str]) -> Choices:
    return Choices(lambda snapshot, path: labels)


def one_of(*names: str) -> Choices:
    return Choices(lambda snapshot, path: {name: term(name) for name in names})


def partners_in(*roles: Role) -> Choices:
    """Without a role, all of them."""

    def by_name(snapshot: Snapshot, _path: Mapping[str, Any]) -> dict[str, str]:
        partners = sorted(snapshot.partners.all(*roles), key=lambda partner: partner.name.casefold())
        return {partner.mp_id: f"{partner.name} ({partner.mp_id})" for partner in partners}

    return Choices(by_name)


PROFILES = Choices(lambda snapshot, path: {name: name for name in catalogue(snapshot).names()})
_PLANT_CLASSES = {
    "eeg": _("EEG, direct marketing optional"),
    "eeg-direct": _("EEG, direct marketing required"),
    "kwkg": _("KWKG, direct marketing optional"),
    "kwkg-direct": _("KWKG, direct marketing required"),
    "other": _("Another plant"),
}
_SALE_FORMS = {
    "tariff": _("Feed-in tariff"),
    "premium": _("Market premium"),
    "kwkg": _("KWKG payment"),
    "unsubsidised": _("Unsubsidised"),
}
_CHOICES = {  # for fields that name none of their own
    "supplier": partners_in(Role.LF),
    "profile": PROFILES,
    "household": one_of("yes", "no"),
    "plant_class": named(_PLANT_CLASSES),
    "sale_form": named(_SALE_FORMS),
}


def model_of(request: type, labels: Mapping[str, str]) -> type[Filled]:
    """A use case's own dataclass, with the checks that all input from outside gets."""
    kinds = get_type_hints(request, include_extras=True)
    declared: dict[str, Any] = {
        one.name: (
            _CHECKED.get(kinds[one.name], kinds[one.name]),
            Field(... if one.default is MISSING else one.default, title=labels.get(one.name)),
        )
        for one in fields(request)
    }
    return create_model(request.__name__, __base__=Filled, **declared)


def inputs_of(model: type[Filled], snapshot: Snapshot, path: Mapping[str, Any]) -> list[Input]:
    """A field with neither a title nor a name in `LABELS` is for the API alone."""
    return [
        _input(name, field, snapshot, path)
        for name, field in model.model_fields.items()
        if field.title or name in LABELS
    ]


def task_input(name: str, label: str, required: bool, snapshot: Snapshot) -> Input:
    """A task's fields have no types, so their names tell."""
    choices = _CHOICES.get(name)
    kind = "date" if name in ("from", "valid_from", "on") else "text"
    return Input(name, label, kind, required, choices.of(snapshot, {}) if choices else None)


def _input(name: str, field: FieldInfo, snapshot: Snapshot, path: Mapping[str, Any]) -> Input:
    parts = [*field.metadata, *_parts(field.annotation)]
    marks = {type(part): part for part in reversed(parts)}
    listed = [value for part in parts if get_origin(part) is Literal for value in get_args(part)]
    listed += [one.value for part in parts if isinstance(part, type) and issubclass(part, Enum) for one in part]
    choices = marks.get(Choices) or (one_of(*listed) if listed else _CHOICES.get(name))
    kind = marks[Widget].kind if Widget in marks else "date" if date in parts else "text"
    if bool in parts:
        kind, choices = ("text", choices or one_of("yes", "no")) if field.is_required() else ("checkbox", None)
    return Input(
        field.alias or name,
        field.title or LABELS[name],
        kind,
        field.is_required(),
        choices.of(snapshot, path) if choices else None,
        hint=field.description if type(field.description) not in (str, type(None)) else "",  # type: ignore[arg-type]
        group=marks[Folded].heading if Folded in marks else "",
    )


def _parts(annotation: Any) -> Iterator[Any]:
    """A type, and all that it is made of or annotated with."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts(argument)

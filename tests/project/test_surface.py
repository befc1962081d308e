"""What a release made public stays: `fixtures/surface.txt` lists it, one name a line, and only ever grows."""

import dataclasses
import inspect
import os
import pkgutil
from enum import EnumType
from typing import get_args, get_origin, get_type_hints

from fastapi.openapi.utils import get_openapi
from typer.main import get_command

from adapter import api
from adapter.api import edifact, frames
from adapter.cli.app import app
from adapter.settings.keys import keys_of, sections
from tests.support.environment import ROOT
from tests.web.client import APP


def classes_within(kind):
    """The classes of `messages` that a type is made of, down to the last field."""
    for argument in get_args(kind):
        yield from classes_within(argument)
    if inspect.isclass(origin := get_origin(kind) or kind) and origin.__module__.startswith("messages."):
        yield origin
        for field in get_type_hints(origin).values():
            yield from classes_within(field)


RECORD = ROOT / "fixtures/surface.txt"
LIBRARY = (
    "messages.edifact.read_interchange",
    "messages.edifact.units",
    "messages.rules.validate",
    "messages.identifiers.check_malo",
    "messages.identifiers.check_melo",
    "messages.identifiers.check_mp_id",
    "messages.identifiers.check_eic",
    "messages.schedule.read_schedule",
    "adapter.api.Curve.to_series",
    "messages.utilmd.Package.of",
    "messages.utilmd.Package.bilanzkreis",
    *(f"messages.utilmd.{kind.__name__}" for kind in classes_within(edifact.Vorgang)),
)


def commands(command, path):
    yield path
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{path} {name}")


def settings():
    return (f"setting {name}.{key.name}" for name, section in sections().items() for key in keys_of(section))


def python():
    for name in (*(f"adapter.api.{name}" for name in api.__all__), *LIBRARY):
        yield name
        value = pkgutil.resolve_name(name)
        if inspect.isfunction(value) or inspect.ismethod(value):
            for place, parameter in enumerate(inspect.signature(value).parameters.values(), 1):
                yield f"{name}({'*' if parameter.kind is parameter.KEYWORD_ONLY else place} {parameter.name})"
        elif dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))
        elif isinstance(value, EnumType):
            yield from (f"{name}.{member}" for member in value.__members__)
        else:
            yield from (f"{name}.{field}" for field in getattr(value, "_fields", ()))


def columns():
    for name, types in (
        ("mscons_frame", edifact.VALUE_COLUMNS),
        ("points_frame", frames.POINT_COLUMNS),
        ("readings_frame", frames.READING_COLUMNS),
        ("settlement_frame", frames.LINE_COLUMNS),
        ("temperatures_frame", frames.TEMPERATURE_COLUMNS),
    ):
        yield from (f"adapter.api.{name} gives {column}" for column in types)


def json_fields(schema, components, path="", within=()):
    """By their path in the JSON, so that the classes behind them may be renamed."""
    if (reference := schema.get("$ref")) and reference not in within:
        yield from json_fields(components[reference.rpartition("/")[2]], components, path, (*within, reference))
    for name, field in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from json_fields(field, components, f"{path}.{name}", within)
    for inner in (schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", ())):
        if isinstance(inner, dict):
            yield from json_fields(inner, components, path, within)


def routes():
    described = get_openapi(title="slp-adapter", version="1", routes=APP.routes)
    for path, operations in described["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            yield route
            yield from (f"{route} ?{one['name']}" for one in operation.get("parameters", ()) if one["in"] == "query")
            for way, body in (("takes", operation.get("requestBody")), ("gives", operation["responses"].get("200"))):
                schema = (body or {}).get("content", {}).get("application/json", {}).get("schema", {})
                yield from (f"{route} {way} {name}" for name in json_fields(schema, described["components"]["schemas"]))


def test_the_manual_may_add_public_names_but_none_is_lost():
    current = {*commands(get_command(app), "slp-adapter"), *settings(), *python(), *columns(), *routes()}
    recorded = set(RECORD.read_text(encoding="utf-8").splitlines())
    if os.environ.get("UPDATE_DOCS"):
        recorded |= current
        RECORD.write_text("\n".join(sorted(recorded)) + "\n", encoding="utf-8")
    assert sorted(recorded - current) == [], "programs written against a release use these"
    assert sorted(current - recorded) == [], "promise these with: UPDATE_DOCS=1 pytest -k manual"

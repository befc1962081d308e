"""New connections as people write them down: in a table for `import connections`, or as names and values."""

from collections.abc import Mapping
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from adapter.engine.importing import TABLE_OPTIONS, Importer, ImportOptions, Receipt, Upload
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.imports.columns import POINT_COLUMNS
from adapter.master_data.use_cases import rules_of, unusual
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, METERED, Customer, PointData
from adapter.switching.connections import Connection, connect, problems_of
from adapter.tables import AUTOMATIC, read_table
from adapter.tables.conventions import Conventions
from messages.text import _, joined, ngettext

MAX_CONNECTIONS = 2000  # they are announced in the import's one transaction
_YEARS = range(1990, 2100)

COLUMNS = tuple(
    replace(column, may_be_empty=False)
    for column in POINT_COLUMNS
    if column.name not in ("supplier", "bilanzkreis", "valid_to")
)


def read_connection(snapshot: Snapshot, texts: Mapping[str, str]) -> Connection:
    """From texts by the names of `COLUMNS`, as a command, a form or the API has them."""
    columns = {column.name: column for column in COLUMNS}
    given = {name: text.strip() for name, text in texts.items() if text.strip()}
    values: dict[str, Any] = {}
    problems = [_("{name}: is missing", name=one.name) for one in COLUMNS if one.required and one.name not in given]
    for name in texts.keys() - columns.keys():
        problems.append(_("{name}: unknown; choose from {names}", name=name, names=joined(columns)))
    for name in given.keys() & columns.keys():
        try:
            values[name] = columns[name].kind.parse(given[name], Conventions(AUTOMATIC))
        except ValueError as error:
            problems.append(_("{name}: {error}", name=name, error=error))
    if problems:
        raise Refused(_("some values cannot be used"), sorted(problems))
    return _connection(snapshot, values)


def _connection(snapshot: Snapshot, cells: Mapping[str, Any]) -> Connection:
    """Profiles are spelt as the catalogue does, and the flags that follow from them are filled."""
    values, known = {name: value for name, value in cells.items() if value is not None}, catalogue(snapshot)
    if values["valid_from"].year not in _YEARS:
        raise Refused(_("the year must lie between 1990 and 2099"))
    if values["profile"].upper() == METERED:
        del values["profile"]
    kinds = set()
    for name in ("profile", "heating_profile"):
        if name in values and (profile := known.find(values[name])):
            values[name] = profile.name
            kinds.add(profile.kind)
    values.setdefault("generating", any(kind.feeds_in for kind in kinds) or "plant_class" in values)
    values.setdefault("heating", ProfileKind.TLP in kinds)
    values.setdefault("subsidised", values.get("plant_class", "other") != "other")
    data, customer = (
        {f.name: values[f.name] for f in fields(kind) if f.name in values} for kind in (PointData, Customer)
    )
    return Connection(values["malo"], values["valid_from"], PointData(**data), Customer(**customer))


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    table = read_table(upload.name, upload.data, COLUMNS, options)
    found: dict[str, Connection] = {}
    warnings: list[str] = []
    for count, row in enumerate(table, 1):
        if count > MAX_CONNECTIONS:
            raise Refused(_("more than the limit of {limit:,} connections; split the file", limit=MAX_CONNECTIONS))
        try:
            connection = _connection(work, row)
        except Refused as refusal:
            table.reject(row, refusal.reason, "valid_from")
            continue
        if found.setdefault(connection.malo, connection) is not connection:
            table.reject(row, _("{malo} is in an earlier row too", malo=connection.malo), "malo")
        for problem in problems_of(work, connection):
            table.reject(row, problem)
        doubts = unusual(connection.data, rules_of(work))
        warnings += (_("row {row}: {cause}", row=row.number, cause=doubt) for doubt in doubts)
    connections = list(found.values())
    connect(work, connections)
    timelines = work.register.timelines(list(found))
    taken = sum(timelines[new.malo].supplier_on(new.start) is not None for new in connections)
    return [
        Receipt(
            ngettext("connection", "connections", len(connections)),
            len(connections),
            sum((new.data.annual_kwh or Decimal(0) for new in connections), Decimal(0)) or None,
            _("kWh a year"),
            min(new.start for new in connections),
            FOREVER,
            assumed=table.assumed,
            notes=[_("Those that a supplier had registered: {count:,}", count=taken)],
            warnings=warnings,
        )
    ]


CONNECTIONS = Importer("connections", "New connections and plants.", _import, TABLE_OPTIONS, COLUMNS)

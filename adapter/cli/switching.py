"""The operator's side of supplier switching, and the cases of all processes."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import From, Malo, Received, cause_of, day, home_of
from adapter.cli.exchange import send_and_report
from adapter.cli.output import Format, FormatOption, note_if_cut, say, show
from adapter.errors import Refused, WrongCall
from messages.text import _, joined

if TYPE_CHECKING:
    from adapter.engine.work import UnitOfWork
    from adapter.store.processes import Case

commands = typer.Typer()
switching = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
commands.add_typer(switching, name="switching", help="Record letters, close points, and other steps in switching.")

Supplier = Annotated[str | None, typer.Option(metavar="MP-ID", help="Needed only if several suppliers were asked.")]
SupplierId = Annotated[str, typer.Argument(metavar="MP-ID", help="The supplier.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check it and count the points, but store nothing.")]


@contextmanager
def _acting(context: typer.Context) -> Iterator[tuple["UnitOfWork", list["Case"]]]:
    """One transaction. The cases put into the list are reported once it has committed."""
    home = home_of(context)
    cases: list[Case] = []
    with home.write(cause_of(context)) as work:
        yield work, cases
    for case in cases:
        say(
            _(
                "Case {case} ({process}) for {malo}: {state}.",
                case=case.id,
                process=case.process,
                malo=case.malo,
                state=case.state,
            )
        )
    send_and_report(home)


@switching.command()
def template(file: Annotated[Path, typer.Argument(help="A new .xlsx or .csv file.")]) -> None:
    """Write the empty list with which suppliers register points."""
    from adapter.switching.files import supplier_list

    if file.suffix.lower() not in (".xlsx", ".csv"):
        raise WrongCall(_("{file} must end in .xlsx or .csv", file=file))
    if file.exists():
        raise Refused(_("{file} exists, and is left as it is", file=file))
    file.write_bytes(supplier_list.template(workbook=file.suffix.lower() == ".xlsx"))
    say(_("Wrote {file}.", file=file))


@switching.command()
def objection(context: typer.Context, malo: Malo, supplier: Supplier = None, received: Received = None) -> None:
    """Record a supplier's objection that came by letter."""
    from adapter.switching import use_cases

    with _acting(context) as (work, cases):
        cases.append(use_cases.record_answer(work, malo, objects=True, supplier=supplier, received=received).case)


@switching.command()
def consent(context: typer.Context, malo: Malo, supplier: Supplier = None, received: Received = None) -> None:
    """Record a supplier's consent that came by letter."""
    from adapter.switching import use_cases

    with _acting(context) as (work, cases):
        cases.append(use_cases.record_answer(work, malo, objects=False, supplier=supplier, received=received).case)


@switching.command()
def confirm(context: typer.Context, malo: Malo) -> None:
    """Record the Kündigungsbestätigung for an open registration."""
    from adapter.switching import use_cases

    with _acting(context) as (work, cases):
        cases.append(use_cases.confirm_termination(work, malo))


@switching.command()
def reject(
    context: typer.Context, malo: Malo, reason: Annotated[str, typer.Option(help="The supplier reads this.")]
) -> None:
    """Reject the open registration for a point."""
    from adapter.switching import use_cases

    with _acting(context) as (work, cases):
        cases.append(use_cases.reject_registration(work, malo, reason))


@switching.command()
def close(
    context: typer.Context,
    malo: Malo,
    last: Annotated[date, typer.Option("--to", parser=day, metavar="DATE", help="The point's last day in the grid.")],
) -> None:
    """Close a point down (Stilllegung), after asking its supplier."""
    from adapter.switching import use_cases

    with _acting(context) as (work, cases):
        cases.append(use_cases.close_point(work, malo, last + timedelta(days=1)))


@switching.command()
def terminate(context: typer.Context, malo: Malo) -> None:
    """End a supply whose Bilanzkreis is not authorised for the point."""
    from adapter.switching import use_cases

    with _acting(context) as (work, cases):
        cases.append(use_cases.end_unauthorised(work, malo))


@switching.command()
def default_supply(
    context: typer.Context,
    malo: Malo,
    first: From,
    new_connection: Annotated[bool, typer.Option("--new-connection", help="It has never been supplied.")] = False,
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="For a plant: the agreed supplier.")] = None,
    bilanzkreis: Annotated[str | None, typer.Option(metavar="EIC", help="And its Bilanzkreis.")] = None,
) -> None:
    """Hand a point without a supplier to the default supplier."""
    from adapter.switching import use_cases
    from adapter.switching.rules.gap_facts import Agreement

    if (supplier is None) != (bilanzkreis is None):
        raise WrongCall(_("--supplier and --bilanzkreis go together"))
    agreed = Agreement(supplier, bilanzkreis.upper()) if supplier and bilanzkreis else None
    with _acting(context) as (work, cases):
        cases.append(use_cases.start_default_supply(work, malo, first, new_connection=new_connection, agreed=agreed))


@switching.command()
def connect(
    context: typer.Context,
    malo: Malo,
    first: From,
    values: Annotated[list[str], typer.Argument(metavar="NAME=VALUE...")],
) -> None:
    """Enter a new connection or plant, and find it a supplier.

    The names are the columns of `import connections`, such as profile, annual_kwh, melo, street and name.
    """
    from adapter.imports.connections import read_connection
    from adapter.switching import connections

    given = {name: value for name, __, value in (text.partition("=") for text in values)}
    with _acting(context) as (work, cases):
        connection = read_connection(work, given | {"malo": malo, "valid_from": first.isoformat()})
        cases += connections.connect(work, [connection])


@switching.command()
def identify(
    context: typer.Context, case: Annotated[int, typer.Argument(min=1, max=2**62, help="The case.")], malo: Malo
) -> None:
    """Say which point a supplier's registration of a new connection means."""
    from adapter.switching import connections

    with _acting(context) as (work, cases):
        cases.append(connections.identify(work, connections.Identification(case, malo)))


@switching.command()
def move(
    context: typer.Context,
    supplier: SupplierId,
    first: From,
    bilanzkreis: Annotated[str, typer.Option(metavar="EIC", help="The new one.")],
    only: Annotated[str | None, typer.Option(metavar="EIC", help="Only the points in this Bilanzkreis.")] = None,
    dry_run: DryRun = False,
) -> None:
    """Move all of a supplier's points to another Bilanzkreis."""
    from adapter.switching import whole_supplier

    order = whole_supplier.Move(supplier, first, bilanzkreis.upper(), only and only.upper(), dry_run)
    with home_of(context).write(cause_of(context)) as work:
        count = whole_supplier.move(work, order)
    _report_steps(
        _("Points to be moved to {bilanzkreis}: {count:,}", bilanzkreis=order.bilanzkreis, count=count), dry_run
    )


@switching.command()
def fail(context: typer.Context, supplier: SupplierId, first: From, dry_run: DryRun = False) -> None:
    """Withdraw a failed supplier's authorisations, and hand all its points to default supply."""
    from adapter.switching import whole_supplier

    with home_of(context).write(cause_of(context)) as work:
        count = whole_supplier.fail(work, whole_supplier.Failure(supplier, first, dry_run))
    _report_steps(_("Points that {supplier} is to lose: {count:,}", supplier=supplier, count=count), dry_run)


def _report_steps(count: str, dry_run: bool) -> None:
    say(count, _("Dry run: nothing was stored.") if dry_run else _("`run` or the next `tick` works through them."))


@switching.command()
def complete(
    context: typer.Context, malo: Malo, values: Annotated[list[str], typer.Argument(metavar="NAME=VALUE...")]
) -> None:
    """Fill in master data that a case waits for.

    The names are melo, msb, postcode, street, house_number, city, name, first_name, household (yes or no),
    annual_kwh, plant_class and sale_form.
    """
    from adapter.switching import use_cases

    given = {name: value.strip() for name, __, value in (text.partition("=") for text in values)}
    for name, value in given.items():
        if name not in use_cases.MASTER_DATA_FIELDS or not value:
            raise WrongCall(
                _(
                    "{name!r} is not NAME=VALUE with one of {master_data_fields}",
                    name=name,
                    master_data_fields=joined(use_cases.MASTER_DATA_FIELDS),
                )
            )
    with _acting(context) as (work, cases):
        cases += use_cases.complete_master_data(work, malo, given)


@switching.command()
def authorisations(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show which supplier may use which Bilanzkreis."""
    from adapter.register import BEGINNING, FOREVER

    with home_of(context).read() as snapshot:
        permits = snapshot.partners.permits()
    rows = (
        (
            permit.supplier,
            permit.bilanzkreis,
            permit.series_type or "all",
            None if permit.start == BEGINNING else permit.start,
            None if permit.end == FOREVER else permit.end - timedelta(days=1),
        )
        for permit in permits
        if permit.start < permit.end
    )
    columns = ("supplier", "bilanzkreis", "series_type", "valid_from", "valid_to")
    show(columns, rows, form, empty=_("No supplier is authorised yet. Import partners with their bilanzkreis."))


@commands.command()
def processes(
    context: typer.Context,
    case: Annotated[int | None, typer.Argument(min=1, max=2**62, help="Show this case's steps instead.")] = None,
    malo: Annotated[str | None, typer.Option(help="Only this point's.")] = None,
    partner: Annotated[str | None, typer.Option(metavar="MP-ID", help="Only this partner's.")] = None,
    only_open: Annotated[bool, typer.Option("--open", help="Only those that are not closed.")] = False,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="Show at most so many, latest first.")] = 1000,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the cases of all market processes, or one case's steps and decision path."""
    from adapter.engine.cases import require_case
    from adapter.store.processes import Cases

    with home_of(context).read() as snapshot:
        cases = Cases(snapshot.connection)
        if case is not None:
            steps = cases.history(require_case(snapshot, case).id)
            paths = (", ".join(f"{c.tree} {c.step} {'yes' if c.answer else 'no'}" for c in s.path) for s in steps)
            lines = (
                (s.at, s.event, s.actor, s.state, s.code, s.note, path) for s, path in zip(steps, paths, strict=True)
            )
            show(("at", "event", "by", "state", "code", "note", "path"), lines, form)
            return
        filters = {name: value for name, value in (("malo", malo), ("partner", partner)) if value}
        found = cases.latest(limit + 1, 0, only_open=only_open, **filters)
    rows = ((c.id, c.process, c.state, c.malo, c.partner, c.reference, c.opened_at, c.closed_at) for c in found[:limit])
    columns = ("id", "process", "state", "malo", "partner", "reference", "opened", "closed")
    show(columns, rows, form, empty=_("There is no such case."))
    note_if_cut(found, limit)

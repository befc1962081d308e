"""`change`: a point's data, and the methods."""

from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adapter.cli.common import From, Malo, Received, cause_of, day, home_of
from adapter.cli.exchange import send_and_report
from adapter.cli.output import Format, FormatOption, note, say, show
from adapter.errors import WrongCall
from adapter.wording import word
from messages.text import _, joined, ngettext

if TYPE_CHECKING:
    from adapter.master_data.rules.change import Change
    from adapter.master_data.store.changes import LoggedChange
    from adapter.master_data.use_cases import Changed

commands = typer.Typer()
change = typer.Typer(help="Change points and methods, and tell all who must know.", no_args_is_help=True)
commands.add_typer(change, name="change")

Supplier = Annotated[str, typer.Option(metavar="MP-ID", help="The supplier.")]
Until = Annotated[date | None, typer.Option("--to", parser=day, metavar="DATE", help="The last day; else for good.")]
AnnualKwh = Annotated[str | None, typer.Option(metavar="KWH", help="The forecast for a year.")]
AnnualNtKwh = Annotated[str | None, typer.Option(metavar="KWH", help="The part of it that falls into NT.")]
SpecificWork = Annotated[str | None, typer.Option(metavar="KWH/K", help="For a temperature-dependent profile.")]
Profile = Annotated[str | None, typer.Option(metavar="NAME", help="The profile.")]
Address = Annotated[str | None, typer.Option(metavar="TEXT", help="Of the point's address.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="It is kept, and the supplier may ask for it.")]
Agreed = Annotated[bool, typer.Option("--agreed", help="The supplier agrees to a new forecast within the year.")]
Correction = Annotated[bool, typer.Option("--correction", help="The supplier also waives its notice.")]


@change.command("point")
def change_one_point(
    context: typer.Context,
    malo: Malo,
    first: From,
    last: Until = None,
    annual_kwh: AnnualKwh = None,
    annual_nt_kwh: AnnualNtKwh = None,
    specific_work: SpecificWork = None,
    profile: Annotated[str | None, typer.Option(metavar="NAME", help="The profile, or RLM for metered values.")] = None,
    heating_profile: Annotated[str | None, typer.Option(metavar="NAME", help="For common metering, or none.")] = None,
    bilanzkreis: Annotated[str | None, typer.Option(metavar="EIC", help="The supplier's new Bilanzkreis.")] = None,
    msb: Annotated[str | None, typer.Option(metavar="MP-ID", help="The meter operator.")] = None,
    melo: Annotated[str | None, typer.Option(metavar="ID", help="The Messlokation.")] = None,
    street: Address = None,
    house_number: Address = None,
    postcode: Address = None,
    city: Address = None,
    switching_times: Annotated[
        str | None, typer.Option(metavar="CODE", help="Or none, for those of its postcode.")
    ] = None,
    fee_module: Annotated[str | None, typer.Option(metavar="1|2|3|none", help="Its module under § 14a EnWG.")] = None,
    more: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Another of the point's details, such as meter_type=MME."),
    ] = None,
    reason: Reason = "",
    agreed: Agreed = False,
    correction: Correction = False,
) -> None:
    """Give a point a new forecast, profile, Bilanzkreis, meter operator or address."""
    from adapter.master_data.rules.change import DETAIL_FIELDS
    from adapter.master_data.use_cases import change_point

    details = dict(entry.partition("=")[::2] for entry in more or ())
    if bad := [name for name, value in details.items() if name not in DETAIL_FIELDS or not value.strip()]:
        raise WrongCall(_("--set {name} needs a value, and one of the names {known}", name=bad[0], known=DETAIL_FIELDS))
    named = {"bilanzkreis": bilanzkreis, "msb": msb, "melo": melo, "postcode": postcode, "city": city}
    named |= {"street": street, "house_number": house_number}
    named |= {"switching_times": switching_times, "fee_module": fee_module}
    texts = (annual_kwh, annual_nt_kwh, specific_work, profile, heating_profile)
    wanted = change_of(first, last, *texts, **named | details)
    if not (wanted.values or wanted.details):
        raise WrongCall(_("name a new value, such as --annual-kwh 4200"))
    home = home_of(context)
    with home.write(cause_of(context)) as work:
        changed = change_point(work, malo, wanted, reason, agreed=agreed, correction=correction)
    _report(changed)
    send_and_report(home)


@change.command("file")
def change_from_file(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="For rows that give none.")] = "",
    agreed: Agreed = False,
    correction: Correction = False,
    decimal: Annotated[
        Literal["comma", "point"] | None, typer.Option(help="The decimal mark, if the file leaves it open.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check and show, but store and send nothing.")] = False,
) -> None:
    """Change many points, all or none. Columns: malo, valid_from, and the values as for `change point`."""
    from adapter.master_data.use_cases import ChangeFile, change_points
    from adapter.tables import ReadOptions, read_file

    options, content = ReadOptions(decimal=decimal, sheet=sheet), read_file(file)
    home = home_of(context)
    wanted = ChangeFile(file.name, content, reason, agreed, correction, options, dry_run)
    changed = change_points(home, cause_of(context), wanted)
    _report(changed)
    if dry_run:
        note(_("dry run: nothing was stored or sent"))
    else:
        send_and_report(home)


@change.command("resend")
def send_data_again(
    context: typer.Context,
    malo: Annotated[str | None, typer.Argument(metavar="[MALO]", help="One point; else all of --supplier.")] = None,
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="Only to this supplier.")] = None,
    first: Annotated[
        date | None, typer.Option("--from", parser=day, metavar="DATE", help="For a correction; else tomorrow.")
    ] = None,
    all_parties: Annotated[
        bool, typer.Option("--all-parties", help="Also the other master data, to all who must know them.")
    ] = False,
) -> None:
    """Send the balancing data of a point, or of all points of a supplier, again."""
    from adapter.master_data.use_cases import Resend, send_again

    if not (malo or supplier):
        raise WrongCall(_("name a point or a supplier"))
    home = home_of(context)
    with home.write(cause_of(context)) as work:
        resent = send_again(work, Resend(malo, supplier, first, all_parties))
    say(ngettext("This concerns {count} point.", "This concerns {count:,} points.", resent.points))
    if resent.later:
        note(_("{count:,} of them follow with the next `tick` or `run`", count=resent.later))
    _warn_of_missing(resent.missing)
    send_and_report(home)


@change.command("method")
def change_the_method(
    context: typer.Context,
    method: Literal["synthetic", "analytic"],
    first: From,
    group: Annotated[str | None, typer.Option(metavar="PROFILE", help="One customer group; else all.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="It goes into the letter to the suppliers.")] = "",
) -> None:
    """Balance customer groups by another method, from the first of a month."""
    from adapter.master_data.use_cases import change_method
    from adapter.profiles.rules.base import Method

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        profiles = change_method(work, group, Method(method), first, reason)
    say(
        _(
            "{method} from {first}: {groups}",
            method=word(method),
            first=first,
            groups=profiles if group else _("all groups"),
        )
    )
    send_and_report(home)


@change.command("objection")
def record_an_objection(
    context: typer.Context,
    malo: Malo,
    supplier: Supplier,
    first: From,
    annual_kwh: AnnualKwh = None,
    annual_nt_kwh: AnnualNtKwh = None,
    specific_work: SpecificWork = None,
    profile: Profile = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="The supplier's grounds.")] = "",
    last: Until = None,
    received: Received = None,
) -> None:
    """Record a supplier's objection or own forecast that came by letter."""
    from adapter.master_data.use_cases import record_objection

    wish = change_of(first, last, annual_kwh, annual_nt_kwh, specific_work, profile)
    home = home_of(context)
    with home.write(cause_of(context)) as work:
        outcome = record_objection(work, malo, supplier, wish, reason, received)
    say(outcome.result)
    for warning in outcome.warnings:
        note(_("warning: {warning}", warning=warning))
    send_and_report(home)


@change.command("proposals")
def forecast_proposals(
    context: typer.Context,
    apply: Annotated[bool, typer.Option("--apply", help="Set them, and tell the suppliers.")] = False,
    first: Annotated[
        date | None, typer.Option("--from", parser=day, metavar="DATE", help="Else the earliest lawful 1st.")
    ] = None,
    discard: Annotated[bool, typer.Option("--discard", help="Drop them.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the forecasts that readings propose, or set them."""
    from adapter.master_data.store.changes import proposals
    from adapter.master_data.use_cases import apply_proposals, discard_proposals

    if (apply and discard) or (first and not apply):
        raise WrongCall(_("give either --apply, with or without --from, or --discard"))
    home = home_of(context)
    if apply:
        changed, problems = apply_proposals(home, cause_of(context), first)
        _report(changed)
        for problem in problems:
            note(_("kept: {problem}", problem=problem))
        send_and_report(home)
    elif discard:
        with home.write(cause_of(context)) as work:
            discard_proposals(work)
    else:
        columns = ("malo", "annual_kwh", "annual_nt_kwh", "specific_work", "basis")
        with home.read() as snapshot:
            rows = [[getattr(proposal, name) for name in columns] for proposal in proposals(snapshot.connection)]
        show(columns, rows, form, empty=_("No reading proposes a forecast."))


@change.command("reasons")
def reasons_for_changes(
    context: typer.Context,
    malo: Malo,
    send_to: Annotated[str | None, typer.Option(metavar="MP-ID", help="Write them to this supplier.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show why a point was changed."""
    from adapter.master_data.use_cases import reasons_of, send_reasons

    home = home_of(context)
    if send_to:
        with home.write(cause_of(context)) as work:
            send_reasons(work, malo, send_to)
        send_and_report(home)
        return
    with home.read() as snapshot:
        _show_changes(reasons_of(snapshot, malo), form, _("{malo} has had no change.", malo=malo))


def change_of(first: date, last: date | None, *texts: str | None, **details: str | None) -> "Change":
    from adapter.master_data.use_cases import read_change

    names = ("annual_kwh", "annual_nt_kwh", "specific_work", "profile", "heating_profile")
    return read_change(
        {"to": last.isoformat() if last else None, **dict(zip(names, texts, strict=False)), **details}, first
    )


def _report(changed: "Changed") -> None:
    for sentence in changed.assumed:
        note(sentence)
    _show_changes(changed.changes, Format.TABLE, _("The register already holds these values."))
    if changed.unlisted:
        note(_("and {count:,} more", count=changed.unlisted))
    for warning in changed.warnings:
        note(_("warning: {warning}", warning=warning))
    _warn_of_missing(changed.missing)


def _warn_of_missing(missing: list[str]) -> None:
    if missing:
        note(
            _(
                "warning: not all parties have been told yet, as this is missing: {missing}",
                missing=joined(missing, "; "),
            )
        )


def _show_changes(changes: "list[LoggedChange]", form: Format, empty: str) -> None:
    columns = ("malo", "valid_from", "valid_to", "supplier", "old", "new", "source", "reason", "decided")
    rows = (
        (c.malo, c.valid_from, _last_day(c.valid_to), c.supplier, c.old, c.new, c.source, c.reason, c.decided_at)
        for c in changes
    )
    show(columns, rows, form, empty=empty)


def _last_day(end: date) -> date | None:
    return None if end == date.max else end - timedelta(days=1)

"""Mehr-/Mindermengen, and the invoices and readings around them."""

from datetime import date, timedelta
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapter.cli.common import From, To, cause_of, day, home_of, period
from adapter.cli.exchange import as_sent, report_queued, send_and_report
from adapter.cli.output import Format, FormatOption, note, say, show
from adapter.errors import Refused, WrongCall
from adapter.wording import some
from messages.text import _, ngettext

if TYPE_CHECKING:
    from adapter.settlement.use_cases import BillingResult, Settlement

commands = typer.Typer()
invoices = typer.Typer(invoke_without_command=True)
commands.add_typer(invoices, name="invoices")

Number = Annotated[str, typer.Argument(help="The invoice's number.")]

_DAY = timedelta(days=1)


def _day_option(name: str, meaning: str) -> Any:
    return typer.Option(name, parser=day, metavar="DATE", help=meaning)


IssuedTo = Annotated[date | None, _day_option("--issued-to", "The last invoice date.")]


@commands.command()
def settle(
    context: typer.Context,
    first: From,
    last: To,
    send: Annotated[bool, typer.Option("--send", help="Issue and send what is not billed yet.")] = False,
    lines: Annotated[bool, typer.Option("--lines", help="Show each line with its price, not the totals.")] = False,
    unread: Annotated[bool, typer.Option("--open", help="Show the days without a reading, not the totals.")] = False,
    prices: Annotated[str | None, typer.Option(metavar="NAME", help="Preview with another price series.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Settle Mehr-/Mindermengen. Without --send this is a preview. Positive amounts are paid by the operator."""
    from adapter.engine.relay import relay
    from adapter.settlement import use_cases as service

    if send and prices:
        raise WrongCall(_("--prices is for previews; invoices follow settlement.prices, so that every run agrees"))
    home, (start, end), billed = home_of(context), period(first, last), None
    if send:
        settlement, billed = service.settle(home, cause_of(context), start, end)
    else:
        with home.read() as snapshot:
            settlement = service.calculate(snapshot, start, end, prices=prices)

    if unread:
        rows = ((malo, supplier, since, until - _DAY) for malo, supplier, since, until in settlement.without_reading())
        show(("malo", "supplier", "from", "to"), rows, form, empty=_("Every day of supply has a reading."))
    elif lines:
        show(service.SettlementLine._fields, settlement.each_line(), form, empty=_("Nothing to settle."))
    else:
        show(service.Total._fields, settlement.totals(), form, empty=_("Nothing to settle."))
    if send:
        for dispatch in relay(home):
            note(as_sent(dispatch))
        report_queued(home)
    if problems := _report(settlement, billed):
        raise Refused(_("Some of it is held back:") if send else _("Some of it cannot be settled yet:"), problems)


@commands.command()
def accrual(
    context: typer.Context,
    first: From,
    last: To,
    prices: Annotated[str | None, typer.Option(metavar="NAME", help="Use another price series.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Estimate the Mehr-/Mindermengen that were not invoiced by a balance sheet date, also of unread points."""
    from adapter.settlement.use_cases import AccrualLine, AccrualRequest, estimate_accrual

    request = AccrualRequest(first, last, prices)
    with home_of(context).read() as snapshot:
        result = estimate_accrual(snapshot, request)
    show(AccrualLine._fields, result.lines, form, empty=_("Nothing to accrue."))
    summary = _(
        "This is an estimate, not an invoice. Net, and positive if we pay: {read} EUR for days with a reading, and "
        "an estimated {estimate} EUR for the points with unread days ({points:,})."
    )
    note(summary.format(read=result.net_eur("read"), estimate=result.net_eur("estimate"), points=result.unread_points))
    if result.gaps:
        raise Refused(_("These sums are incomplete:"), result.gaps)


@invoices.callback()
def list_invoices(
    context: typer.Context,
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID")] = None,
    malo: Annotated[str | None, typer.Option(metavar="ID")] = None,
    status: Annotated[str | None, typer.Option(metavar="open|paid|disputed")] = None,
    first: Annotated[date | None, _day_option("--from", "Those that bill this day or a later one.")] = None,
    last: Annotated[date | None, _day_option("--to", "Those that bill this day or an earlier one.")] = None,
    issued_first: Annotated[date | None, _day_option("--issued-from", "The first invoice date.")] = None,
    issued_last: IssuedTo = None,
    overdue: Annotated[bool, typer.Option("--overdue", help="Those that are unpaid after their due date.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List invoices for Mehr-/Mindermengen. Positive amounts are paid by the operator."""
    from adapter.settlement import use_cases as service

    if context.invoked_subcommand:
        return
    query = service.InvoiceQuery(
        supplier=supplier,
        malo=malo,
        status=status,
        first=first,
        last=last,
        issued_first=issued_first,
        issued_last=issued_last,
        overdue=overdue,
    )
    unfiltered = query == service.InvoiceQuery()
    empty = _("No invoices. `settle --send` issues them.") if unfiltered else _("No invoice matches.")
    with home_of(context).read() as snapshot:
        rows = map(itemgetter(*service.INVOICE_COLUMNS), service.list_invoices(snapshot, query))
        show(service.INVOICE_COLUMNS, rows, form, empty=empty)


@invoices.command()
def paid(
    context: typer.Context,
    number: Number,
    remark: str = "recorded by a clerk",
    on: Annotated[date | None, _day_option("--on", "The day of payment; by default today.")] = None,
) -> None:
    """Record a payment for which no REMADV comes."""
    from adapter.settlement.use_cases import Payment, record_payment

    with home_of(context).write(cause_of(context)) as work:
        invoice = record_payment(work, Payment(number, remark, on))
    say(_("{number} is paid", number=invoice.number))


@invoices.command()
def book(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="Where accounting takes its files from.")],
    issued_last: IssuedTo = None,
) -> None:
    """Write a booking file with the invoices and cancellations that are in none yet."""
    from adapter.settlement.rules.money import eur
    from adapter.settlement.use_cases import BookingRequest, export_bookings

    written = False
    for booking, path in export_bookings(home_of(context), cause_of(context), BookingRequest(issued_last), folder):
        count = ngettext("{count} invoice", "{count:,} invoices", booking.invoices)
        say(_("{path}: {invoices}, {gross} EUR gross", path=str(path), invoices=count, gross=eur(booking.gross_cents)))
        written = True
    if not written:
        say(_("Nothing new to book."))


@invoices.command()
def bookings(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """List the booking files."""
    from adapter.settlement.rules.money import eur
    from adapter.settlement.use_cases import list_bookings

    with home_of(context).read() as snapshot:
        rows = [
            (one.number, one.created_at, one.invoices, eur(one.gross_cents), one.path)
            for one in list_bookings(snapshot)
        ]
    columns = ("booking", "at", "invoices", "gross_eur", "file")
    show(columns, rows, form, empty=_("No bookings. `invoices book` makes one."))


@invoices.command("copy-booking")
def copy_booking(
    context: typer.Context,
    number: Annotated[int, typer.Argument(help="The booking's number.")],
    folder: Annotated[Path, typer.Argument(exists=True, file_okay=False, help="Where to put the copy.")],
) -> None:
    """Write a booking file again, for one that was lost. Its name begins with Kopie."""
    from adapter.settlement.use_cases import booking_file

    with home_of(context).read() as snapshot:
        name, content = booking_file(snapshot, number)
    (path := folder / f"Kopie_{name}").write_bytes(content)
    say(str(path))


@invoices.command()
def cancel(context: typer.Context, number: Number) -> None:
    """Cancel an invoice whose figures have not changed. The next `settle --send` issues it anew."""
    from adapter.settlement.use_cases import cancel_invoice

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        cancellation = cancel_invoice(work, number)
    say(_("{number} cancels {other_number}", number=cancellation.number, other_number=number))
    send_and_report(home)


@commands.command()
def readings(
    context: typer.Context,
    malo: Annotated[str, typer.Argument(help="The point.")],
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the measured energy that counts at a point."""
    from adapter.settlement.rules.measured import kwh
    from adapter.settlement.store import readings as store

    with home_of(context).read() as snapshot:
        periods = sorted(store.periods(snapshot.connection, snapshot.revision, [malo])[malo])
    rows = (
        (
            one.start,
            one.end - _DAY,
            kwh(one.wh),
            None if one.nt_wh is None else kwh(one.nt_wh),
            one.quality.name.lower(),
            one.form,
        )
        for one in periods
    )
    show(
        ("from", "to", "kwh", "nt_kwh", "status", "source"),
        rows,
        form,
        empty=_("No reading counts at {malo}.", malo=malo),
    )


def _report(settlement: "Settlement", billed: "BillingResult | None") -> list[str]:
    """Tell what happened, and return what stands in the way."""
    if settlement.price_series:
        note(_("Prices: {series}", series=settlement.price_series))
    if unread := settlement.points_without_reading():
        note(_("Left open, for days without a reading (--open lists them): {points}", points=some(unread)))
    if count := settlement.billed_by_previous_system:
        note(_("Points with days that the previous system has billed, which are left out: {count:,}", count=count))
    return _report_billing(billed) if billed else _report_preview(settlement)


def _report_preview(settlement: "Settlement") -> list[str]:
    for reason in _with_whom(settlement.provisional).values():
        note(_("warning: invoices will wait, as {reason}", reason=reason))
    return [*_with_whom(settlement.unbalanced).values(), *filter(None, [settlement.missing_prices()])]


def _report_billing(billed: "BillingResult") -> list[str]:
    counts = _("Invoices: {issued} issued, {cancelled} cancelled, {unchanged} already billed")
    note(counts.format(issued=billed.issued, cancelled=billed.cancelled, unchanged=billed.unchanged))
    if billed.left_alone:
        note(_("Left alone, as these invoices reach beyond the period: {numbers}", numbers=some(billed.left_alone)))
    held = _with_whom(billed.held)
    for reason in sorted(billed.master_data_gaps):
        note(_("warning: {text}", text=held.pop(reason)))
    if waiting := billed.awaiting_master_data:
        count = ngettext("{count} invoice", "{count:,} invoices", sum(map(len, waiting.values())))
        warning = _(
            "warning: {invoices} not issued, for {suppliers}. The figures go out only as a statement marked "
            '"keine Rechnung". Add the data named above and run `settle --send` again; a task stays open until then.'
        )
        note(warning.format(invoices=count, suppliers=some(sorted(waiting))))
    return list(held.values())


def _with_whom(held: dict[str, list[str]]) -> dict[str, str]:
    """Each reason, followed by some of the points or suppliers that it concerns."""
    return {reason: _("{reason} ({who})", reason=reason, who=some(who)) for reason, who in held.items()}

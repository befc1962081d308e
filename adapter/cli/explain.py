"""`explain`, `compare` and `preview`."""

import json
import sys
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from adapter.cli.common import AsOf, From, Month, To, day, instant, knowledge, pairs, period, reading
from adapter.cli.output import Format, FormatOption, LanguageOption, as_text, say, show
from adapter.language import worded
from messages.text import _

if TYPE_CHECKING:
    from adapter.explain import Node
    from adapter.language import Language
    from adapter.profiles.rules.base import ProfileKind

commands = typer.Typer()
explain = typer.Typer(no_args_is_help=True, help="Say why a value is what it is.")
compare = typer.Typer(no_args_is_help=True, help="Name the changes between two versions.")
commands.add_typer(explain, name="explain")
commands.add_typer(compare, name="compare")

At = Annotated[
    datetime, typer.Option(parser=instant, metavar="INSTANT", help="In the quarter-hour: 2027-02-01T12:00+01:00.")
]
Bilanzkreis = Annotated[str, typer.Option(metavar="EIC", help="The balance group.")]
AnyBilanzkreis = Annotated[str | None, typer.Option(metavar="EIC", help="Only this balance group.")]
KindOption = Annotated[
    Literal[
        "slp",
        "tlp",
        "feed-in",
        "solar",
        "solar-direct",
        "eeg-solar",
        "eeg-wind",
        "eeg-water",
        "eeg-biomass",
        "eeg-gas",
        "eeg-geothermal",
    ]
    | None,
    typer.Option(help="Only this kind."),
]
Supplier = Annotated[str | None, typer.Option(metavar="MP-ID", help="This supplier's part, copy or series.")]
Version = Annotated[int | None, typer.Option(min=1, help="By default the latest.")]
Before = Annotated[int | None, typer.Option(min=1, help="The earlier version; by default the last but one.")]
Points = Annotated[int, typer.Option(min=0, max=10_000, help="How many of the largest points to name in each part.")]


@explain.command("sum")
def explain_sum(
    context: typer.Context,
    at: At,
    bilanzkreis: Bilanzkreis,
    kind: KindOption = None,
    supplier: Supplier = None,
    points: Points = 5,
    as_of: AsOf = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """A quarter-hour of the sums, whether or not it was sent."""
    from adapter.explain import explain_sum

    with reading(context, as_of) as snapshot:
        tree = explain_sum(snapshot, at, bilanzkreis, kind=_kind(kind), supplier=supplier, points=points)
    _print(tree, language, form)


@explain.command("point")
def explain_point(
    context: typer.Context,
    malo: Annotated[str, typer.Argument(help="The MaLo-ID.")],
    at: At,
    as_of: AsOf = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """A quarter-hour of one point."""
    from adapter.explain import explain_point

    with reading(context, as_of) as snapshot:
        tree = explain_point(snapshot, malo, at)
    _print(tree, language, form)


@explain.command("series", help="A quarter-hour of a MaBiS sum series that was sent.")
@explain.command("schedule", help="A quarter-hour of a schedule that was sent.")
def explain_sent(
    context: typer.Context,
    at: At,
    bilanzkreis: Bilanzkreis,
    kind: KindOption = None,
    version: Version = None,
    supplier: Supplier = None,
    points: Points = 5,
    as_of: AsOf = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    from adapter.explain import explain_schedule, explain_series

    tree_of = explain_schedule if context.info_name == "schedule" else explain_series
    with reading(context, as_of) as snapshot:
        tree = tree_of(snapshot, at, bilanzkreis, kind=_kind(kind), version=version, supplier=supplier, points=points)
    _print(tree, language, form)


@explain.command("balance")
def explain_balance(
    context: typer.Context,
    at: At,
    as_of: AsOf = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """A quarter-hour of the grid's balance."""
    from adapter.explain import explain_balance

    with reading(context, as_of) as snapshot:
        tree = explain_balance(snapshot, at)
    _print(tree, language, form)


@explain.command("invoice")
def explain_invoice(
    context: typer.Context,
    number: Annotated[str, typer.Argument(help="As `invoices` lists it.")],
    malo: Annotated[str | None, typer.Option(metavar="ID", help="The point, if the invoice settles many.")] = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """The lines of a settlement, as they were known when it was invoiced."""
    from adapter.explain import explain_invoice

    with reading(context, None) as snapshot:
        tree = explain_invoice(snapshot, number, malo)
    _print(tree, language, form)


@compare.command("sums")
def compare_sums(
    context: typer.Context,
    first: From,
    last: To,
    before: Annotated[str, typer.Option(metavar="INSTANT|REVISION", help="The earlier state of knowledge.")],
    after: Annotated[str | None, typer.Option(metavar="INSTANT|REVISION", help="By default today's.")] = None,
    bilanzkreis: AnyBilanzkreis = None,
    supplier: Supplier = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """The sums as known at two times."""
    from adapter.explain import compare_sums

    start, end = period(first, last)
    with reading(context, after) as snapshot:
        found = compare_sums(
            snapshot, start, end, knowledge(snapshot, before), bilanzkreis=bilanzkreis, supplier=supplier
        )
    _print(found.explanation, language, form)


@compare.command("schedule")
def compare_schedule(
    context: typer.Context,
    on: Annotated[date, typer.Option(parser=day, metavar="DATE", help="The delivery day.")],
    before: Before = None,
    after: Version = None,
    bilanzkreis: AnyBilanzkreis = None,
    supplier: Supplier = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """Two versions of a day's schedule."""
    from adapter.explain import compare_schedules

    with reading(context, None) as snapshot:
        found = compare_schedules(snapshot, on, before, after, bilanzkreis=bilanzkreis, supplier=supplier)
    _print(found.explanation, language, form)


@compare.command("series")
def compare_series(
    context: typer.Context,
    month: Month,
    bilanzkreis: Bilanzkreis,
    before: Before = None,
    after: Version = None,
    kind: KindOption = None,
    supplier: Supplier = None,
    language: LanguageOption = "en",
    form: FormatOption = Format.TABLE,
) -> None:
    """Two versions of a month's MaBiS sum series."""
    from adapter.explain import compare_series

    with reading(context, None) as snapshot:
        found = compare_series(snapshot, month, bilanzkreis, before, after, kind=_kind(kind), supplier=supplier)
    _print(found.explanation, language, form)


@commands.command()
def preview(
    context: typer.Context,
    first: From,
    last: To,
    move: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="Put all points on another profile.")
    ] = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Try a setting.")] = None,
    curves: Annotated[bool, typer.Option("--curves", help="Show every quarter-hour.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what a planned change would do to each supplier's curve. Nothing is stored or sent."""
    from adapter.explain import preview
    from adapter.profiles.rules.rounding import round_float
    from adapter.settings import assignments

    moves, keys, (start, end) = pairs(move or [], "--move"), assignments(settings or []), period(first, last)
    with reading(context, None) as snapshot:
        effects = preview(snapshot, start, end, moves=moves, settings=keys)
    nothing = _("No supplier's curve would change.")
    if curves:
        rows = (
            (start, e.supplier, e.kind, before, after)
            for e in effects
            for start, before, after in zip(e.grid.starts(), e.before_kw.tolist(), e.after_kw.tolist(), strict=True)
        )
        show(("start", "supplier", "kind", "before_kw", "after_kw"), rows, form, empty=nothing)
        return
    summary = []
    for e in effects:
        at, largest_kw = e.largest_change
        figures = (
            e.before_kwh,
            e.after_kwh,
            e.to_buy_kwh,
            e.to_sell_kwh,
            e.before_kw.max(),
            e.after_kw.max(),
            largest_kw,
        )
        summary.append((e.supplier, e.kind, *(round_float(value, 3) for value in figures), at))
    energies = ("before_kwh", "after_kwh", "to_buy_kwh", "to_sell_kwh")
    powers = ("before_peak_kw", "after_peak_kw", "largest_change_kw", "at")
    show(("supplier", "kind", *energies, *powers), summary, form, empty=nothing)


def _kind(text: str | None) -> "ProfileKind | None":
    from adapter.profiles.rules.base import ProfileKind

    return ProfileKind(text) if text else None


def _print(tree: "Node", language: "Language", form: Format) -> None:
    """Exits with 1 if a value that was sent does not come out again."""
    if form is Format.JSON:
        print(json.dumps(_as_json(tree, language), indent=2))
    elif form is Format.CSV:
        rows = ((depth, n.name, worded(n.label, language), _plain(n, language), n.unit) for depth, n in tree.walk())
        show(("depth", "name", "label", "value", "unit"), rows, form)
    else:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # a terminal's code page may lack the arrows
        for depth, node in tree.walk():
            line = ": ".join(filter(None, (worded(node.label, language), node.shown(language))))
            say("  " * depth + "".join(letter if letter.isprintable() else " " for letter in line))
    if any(node.alarming for node in tree.find("check")):
        raise typer.Exit(1)


def _plain(node: "Node", language: "Language") -> Any:
    return worded(node.value, language) if isinstance(node.value, str) else node.value


def _as_json(node: "Node", language: "Language") -> dict[str, Any]:
    value = _plain(node, language)
    if isinstance(value, Decimal):
        value = float(value)
    elif isinstance(value, date):
        value = as_text(value)
    children = [_as_json(child, language) for child in node.children]
    return {
        "name": node.name,
        "label": worded(node.label, language),
        "value": value,
        "unit": node.unit,
        "children": children,
    }

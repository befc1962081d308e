"""The demo."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import call_of, cause_of
from adapter.cli.output import Format, say, show
from messages.text import _, ngettext

if TYPE_CHECKING:
    from adapter.engine.home import Home

commands = typer.Typer()

_USER = "demo"


@commands.command()
def demo(
    context: typer.Context,
    console: Annotated[bool, typer.Option("--console", help="Then serve the console on it, until Ctrl-C.")] = False,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The console's port.")] = None,
) -> None:
    """Build an example operator in ./demo-home (or --home) and play a month."""
    from adapter.demo import Story, build_home
    from adapter.demo.talgrund import AUENSTROM
    from adapter.settlement.use_cases import Total
    from adapter.web import accounts

    folder = call_of(context).home or Path("demo-home")
    home = context.with_resource(build_home(folder))
    say(_("Talgrund Netz, an invented operator with three suppliers, under the monthly contract cycle."))
    settled = Story(home, say).play()
    say(_("\nAuenstrom's Mehr-/Mindermengen for 2026 (positive: the operator pays)\n"))
    show(Total._fields, [row for row in settled.totals() if row.supplier == AUENSTROM.mp_id], Format.TABLE)
    _show_balance(home)

    with home.write(cause_of(context)) as work:
        password = accounts.set_user(work, _USER, "clerk")
        open_tasks = work.tasks.count_open()
    say(_("\nThe files are in {resolve}:", resolve=folder.resolve()))
    say(_("  operator.toml  the settings"))
    say(_("  input/         what was imported"))
    say(_("  outbox/        the {count} files that went out, by recipient", count=len(list(folder.glob("outbox/*/*")))))
    say(
        "\n"
        + ngettext(
            "A clerk has {count} task to decide. To see the list:",
            "A clerk has {count:,} tasks to decide. To see the list:",
            open_tasks,
        )
        + f"\n  slp-adapter --home {folder} tasks"
    )
    if not console:
        say(_("  slp-adapter --home {folder} run    (serves the console)", folder=folder))
    say(_("\nConsole: http://{host}:{port}/", host=home.settings.web.host, port=port or home.settings.web.port))
    say(_("Log in as {user} with the password {password}", user=_USER, password=password))
    if console:
        from adapter.web.serve import serve

        serve(home, port=port)


def _show_balance(home: "Home") -> None:
    from adapter.demo.grid import SWAP, YEAR
    from adapter.profile_choice.use_cases import Choice, JudgementRequest, judge_profiles
    from adapter.reporting.balance.use_cases import grid_balance

    with home.read() as snapshot:
        columns = grid_balance(snapshot, YEAR.start, YEAR.end).terms.columns()
        current, swapped = judge_profiles(snapshot, JudgementRequest(YEAR.start, YEAR.end, [SWAP])).choices
    say(_("\nThe grid's balance for 2026. Its series and prices are made up, with households that follow H25.\n"))
    show([f"{name}h" for name in columns], [[round(kw.sum() / 4) for kw in columns.values()]], Format.TABLE)
    say("")
    show(Choice._fields, [current, swapped], Format.TABLE)
    if current.cost_eur is not None and swapped.cost_eur is not None:
        say(_("\nH25 in place of H0 would have saved {eur:,f} EUR.", eur=current.cost_eur - swapped.cost_eur))

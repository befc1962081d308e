"""The demo."""

from pathlib import Path
from typing import Annotated

import typer

from adapter.cli.common import call_of, cause_of
from adapter.cli.output import Format, show
from messages.text import ngettext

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
    print("Talgrund Netz, an invented operator with three suppliers, under the monthly contract cycle.")
    settled = Story(home, print).play()
    print("\nAuenstrom's Mehr-/Mindermengen for 2026 (positive: the operator pays)\n")
    show(Total._fields, [row for row in settled.totals() if row.supplier == AUENSTROM.mp_id], Format.TABLE)

    with home.write(cause_of(context)) as work:
        password = accounts.set_user(work, _USER, "clerk")
        open_tasks = work.tasks.count_open()
    print(f"\nThe files are in {folder.resolve()}:")
    print("  operator.toml  the settings")
    print("  input/         what was imported")
    print(f"  outbox/        the {len(list(folder.glob('outbox/*/*')))} files that went out, by recipient")
    print(
        "\n"
        + ngettext(
            "A clerk has {count} task to decide. To see the list:",
            "A clerk has {count:,} tasks to decide. To see the list:",
            open_tasks,
        )
        + f"\n  slp-adapter --home {folder} tasks"
    )
    if not console:
        print(f"  slp-adapter --home {folder} run    (serves the console)")
    print(f"\nConsole: http://{home.settings.web.host}:{port or home.settings.web.port}/")
    print(f"Log in as {_USER} with the password {password}", flush=True)
    if console:
        from adapter.web.serve import serve

        serve(home, port=port)

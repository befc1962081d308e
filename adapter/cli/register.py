"""Looking at the register."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import AsOf, day, home_of, reading
from adapter.cli.output import Format, FormatOption, show
from messages.text import _

if TYPE_CHECKING:
    from adapter.engine.work import Snapshot
    from adapter.register import PointData, Slice
    from adapter.store.partners import Permit

commands = typer.Typer()

_LEADING = ("supplier", "bilanzkreis", "profile", "annual_kwh")
_OPTIONAL = (
    *("melo", "msb", "state", "postcode", "annual_nt_kwh", "specific_work", "station", "net_power_kw"),
    *("plant_type", "heating_profile", "heating", "generating", "subsidised", "technical_resource"),
    *("voltage", "smart_meter", "meter_number", "meter_type", "registers", "reading_interval"),
    *("plant_class", "sale_form", "payee", "remote_control", "switching_times", "fee_module", "energy_source"),
)
_ADDRESS = ("street", "house_number", "city")
_CUSTOMER = ("name", "first_name", "company", "household")
_POINTS_PER_QUERY = 5000


@commands.command()
def points(
    context: typer.Context,
    on: Annotated[date, typer.Option(parser=day, metavar="DATE", help="The day to look at.")],
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="Only this supplier's points.")] = None,
    unsupplied: Annotated[bool, typer.Option("--unsupplied", help="Only points that nobody supplies.")] = False,
    names: Annotated[bool, typer.Option("--names", help="Also the addresses, and that day's customers.")] = False,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show who supplies what, in the columns of `import points`."""
    from adapter.register import FOREVER

    one_day = timedelta(days=1)
    with reading(context, as_of) as snapshot:
        slices = snapshot.register.between(on, on + one_day, **({"supplier": supplier} if supplier else {}))
        chosen = ((malo, piece) for malo, piece in slices if (piece.data.supplier is None) == unsupplied)
        details = (*_OPTIONAL, *_ADDRESS) if names else _OPTIONAL
        rows = (
            (
                malo,
                *(data.supplier, data.bilanzkreis, _profile(data), data.annual_kwh),
                start,
                None if end == FOREVER else end - one_day,
                *(getattr(data, name) for name in details),
                *customer,
            )
            for malo, (start, end, data), customer in (
                _with_customers(snapshot, chosen, on) if names else ((*point, ()) for point in chosen)
            )
        )
        columns = ("malo", *_LEADING, "valid_from", "valid_to", *details, *(_CUSTOMER if names else ()))
        show(columns, rows, form, empty=_("No such point on {on}. `import points` loads the register.", on=on))


def _profile(data: "PointData") -> str | None:
    """An import takes a forecast without a profile for a mistake, unless the point is called metered."""
    from adapter.register import METERED

    return data.profile or (METERED if data.annual_kwh or data.specific_work else None)


def _with_customers(
    snapshot: "Snapshot", points: Iterator[tuple[str, "Slice"]], on: date
) -> Iterator[tuple[str, "Slice", list[object]]]:
    while batch := list(islice(points, _POINTS_PER_QUERY)):
        customers = snapshot.customers.many([malo for malo, _piece in batch], on)
        for malo, piece in batch:
            yield malo, piece, [getattr(customers.get(malo), name, None) for name in _CUSTOMER]


@commands.command()
def partners(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show the market partners and the Bilanzkreise they may use."""
    with home_of(context).read() as snapshot:
        rows = [
            (partner.mp_id, partner.name, partner.role, bilanzkreis, " ".join(partner.emails))
            for partner in snapshot.partners.all()
            for bilanzkreis in _usable(snapshot.partners.permits(partner.mp_id), snapshot.today) or [""]
        ]
    columns = ("mp_id", "name", "role", "bilanzkreis", "email")
    show(columns, rows, form, empty=_("There are no partners yet. `import partners` loads them."))


def _usable(permits: "list[Permit]", today: date) -> list[str]:
    return sorted({one.bilanzkreis for one in permits if max(one.start, today) < one.end})

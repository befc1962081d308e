"""The comparison as a workbook that a manager can sign."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from adapter.calendar import DAY
from adapter.language import Language, worded
from adapter.profiles.rules.rounding import round_float
from adapter.settings import Settings
from adapter.tables import Page, write_xlsx
from adapter.tables.writer import Value
from adapter.takeover.comparison import Comparison
from messages.text import _, joined

_LINE = "_" * 30


def comparison_workbook(comparison: Comparison, settings: Settings, language: Language) -> bytes:
    def page(title: str, header: Sequence[str], rows: Iterable[Sequence[Value]]) -> Page:
        def in_words(row: Sequence[Value]) -> list[Value]:
            return [worded(cell, language) if isinstance(cell, str) else cell for cell in row]

        return Page(worded(title, language), in_words(header), map(in_words, rows))

    series_header = [_("Month"), "Bilanzkreis", _("Supplier"), _("Type"), _("Previous system, kWh"), _("Ours, kWh")]
    series_header += [_("Quarter-hours that differ"), _("Largest gap, kWh")]
    series_header += [_("Unexplained quarter-hours"), _("Unexplained, kWh")]
    series = (
        (*row.cells(), row.largest_gap_kwh, row.unexplained_quarter_hours, row.unexplained_kwh)
        for row in comparison.series
    )
    conventions = (
        (one.text, one.remedy, joined(f"{month:%Y-%m}" for month in one.months)) for one in comparison.conventions
    )
    points = (
        (one.malo, one.start, one.last, None if one.kwh is None else round_float(one.kwh, 3), one.text)
        for one in comparison.points
    )
    title = [_("Comparison with the previous system"), settings.operator.name or settings.operator.mp_id]
    return write_xlsx(
        [
            page(_("Result"), title, _summary(comparison, settings)),
            page(_("Series"), series_header, series),
            page(_("Conventions"), [_("In the previous system"), _("What closes the gap"), _("Months")], conventions),
            page(_("Points"), ["MaLo", _("From"), _("To"), _("Ours less theirs, kWh"), _("Cause")], points),
        ]
    )


def _summary(comparison: Comparison, settings: Settings) -> list[Sequence[Value]]:
    """Energy is that of the Bilanzkreise, since the suppliers' series hold it a second time."""
    wholes = [row for row in comparison.series if row.supplier is None]
    return [
        ("MP-ID", settings.operator.mp_id),
        (_("From"), comparison.start),
        (_("To"), comparison.end - DAY),
        (_("Compared at"), _("{value}", value=comparison.made_at)),
        (_("Revision of our data"), comparison.revision),
        (),
        (_("Result"), comparison.verdict),
        *((_("Not compared"), text) for text in comparison.not_compared),
        *((_("Note"), text) for text in comparison.notes),
        (),
        (_("Series compared"), len(comparison.series)),
        (_("Series that differ"), len(comparison.differing)),
        (_("Conventions that differ"), len(comparison.conventions)),
        (_("Points that differ"), len({one.malo for one in comparison.points})),
        (_("Previous system, kWh"), sum((row.previous_kwh or 0 for row in wholes), Decimal("0.000"))),
        (_("Ours, kWh"), sum((row.our_kwh or 0 for row in wholes), Decimal("0.000"))),
        (_("Unexplained, kWh"), sum((row.unexplained_kwh or 0 for row in wholes), Decimal("0.000"))),
        (),
        (_("Place and date"), _LINE),
        (),
        (_("Name"), _LINE),
        (),
        (_("Signature"), _LINE),
    ]

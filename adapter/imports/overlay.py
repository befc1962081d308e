"""Lays a row of `import points` over the timeline that the register already holds."""

from collections.abc import Collection
from dataclasses import fields, replace

from adapter.master_data.files.details import DETAIL_COLUMNS
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.rounding import round_decimal
from adapter.register import FOREVER, PointData, Slice, Timeline

# A later import may fill these in.
_DETAILS = ("technical_resource", *(column.name for column in DETAIL_COLUMNS if column.name != "smart_meter"))
_PLACE = ("street", "house_number", "city")  # and may correct these; an empty cell keeps them
_OF_THE_PROFILE = ("annual_kwh", "annual_nt_kwh", "specific_work", "heating_profile", "heating", "generating")


def absent_fields(columns: Collection[str]) -> list[str]:
    return [field.name for field in fields(PointData) if field.name not in columns]


def keeping(absent: Collection[str], stored: PointData, stated: PointData, catalogue: Catalogue) -> PointData:
    """The row's data, with the stored values of the columns that the file lacks.

    Values that belong to a profile are dropped with it when the row names another kind of profile.
    """
    kept = {name: getattr(stored, name) for name in absent}
    kept |= {name: getattr(stored, name) for name in _PLACE if getattr(stated, name) is None}
    if kept.get("annual_nt_kwh") and stored.annual_kwh and stated.annual_kwh not in (None, stored.annual_kwh):
        kept["annual_nt_kwh"] = round_decimal(kept["annual_nt_kwh"] * stated.annual_kwh / stored.annual_kwh, 0)
    kinds = {profile and profile.kind for profile in (catalogue.find(data.profile or "") for data in (stored, stated))}
    if len(kinds) > 1:
        kept = {name: value for name, value in kept.items() if name not in _OF_THE_PROFILE}
    return replace(stated, **kept)


def filled(data: PointData, stored: PointData, stated: PointData) -> PointData:
    """With the details that `data` lacks and the row states.

    The row also corrects the address that is `stored` for its first day, but not one that was changed since.
    """
    details = {name: getattr(stated, name) for name in _DETAILS if getattr(data, name) is None}
    if all(getattr(data, name) == getattr(stored, name) for name in _PLACE):
        details |= {name: value for name in _PLACE if (value := getattr(stated, name))}
    return replace(data, **details)


def with_slice(timeline: Timeline, piece: Slice) -> Timeline:
    """After a supply's last day the point stays in the grid, without a supplier."""
    start, end, data = piece
    result = timeline.put(start, end, data)
    if end == FOREVER or not data.supplier:
        return result
    if timeline and timeline.slices[-1].end == end:  # it is closed down then
        return result
    following = next((one for one in timeline if one.end > end), None)
    if following is None or following.start > end:
        until = following.start if following else FOREVER
    elif following.start < end and not following.data.supplier:
        until = following.end
    else:
        return result
    return result.put(end, until, replace(data, supplier=None, bilanzkreis=None))

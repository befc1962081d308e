"""The Zeitreihentypen under which a point is balanced."""

from adapter.profiles.rules.catalogue import Catalogue
from adapter.register import PointData


def series_types(point: PointData, catalogue: Catalogue) -> tuple[str, ...]:
    if point.profile is None:
        return (point.metered_eeg_type or ("EGS" if point.generating else "LGS"),)
    names = (name for name in (point.profile, point.heating_profile) if name)
    return tuple(catalogue.profile(name).kind.series_type for name in names)

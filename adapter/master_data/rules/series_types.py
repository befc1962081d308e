"""The Zeitreihentypen under which a point is balanced."""

from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.register import PointData

_SERIES_TYPES = {
    ProfileKind.SLP: "SLS",
    ProfileKind.TLP: "TLS",
    ProfileKind.FEED_IN: "SES",
    ProfileKind.SOLAR: "SOT",
    ProfileKind.SOLAR_DIRECT: "TES",
}


def series_types(point: PointData, catalogue: Catalogue) -> tuple[str, ...]:
    if point.profile is None:
        return (point.metered_eeg_type or ("EGS" if point.generating else "LGS"),)
    names = (name for name in (point.profile, point.heating_profile) if name)
    return tuple(_SERIES_TYPES[catalogue.profile(name).kind] for name in names)

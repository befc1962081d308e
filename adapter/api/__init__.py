"""The public Python API, as docs/python.md describes it. All else in `adapter` is internal.

A day is a `date`, a text such as "2027-02-01", or a Timestamp at midnight. `first` and `last` are both included.
Series and frames are in Europe/Berlin. A bad argument raises `WrongCall`, and data that cannot be used `Refused`.
"""

from adapter.api.curves import Curve, balance_frame, point_curve, standard_profile, sums, sums_frame
from adapter.api.edifact import mscons_frame, read_utilmd, to_interchange, to_segments, write_utilmd
from adapter.api.frames import points_frame, readings_frame, settlement_frame, temperatures_frame
from adapter.api.home import Received, create_home, import_file, open_home, point, receive, tick
from adapter.api.temperatures import adjusted_work, daily_mean_temperature, equivalent_temperature, specific_work, tmz
from adapter.engine.home import Home
from adapter.errors import Refused, WrongCall
from adapter.register import PointData

__all__ = [
    "Curve",
    "Home",
    "PointData",
    "Received",
    "Refused",
    "WrongCall",
    "adjusted_work",
    "balance_frame",
    "create_home",
    "daily_mean_temperature",
    "equivalent_temperature",
    "import_file",
    "mscons_frame",
    "open_home",
    "point",
    "point_curve",
    "points_frame",
    "read_utilmd",
    "readings_frame",
    "receive",
    "settlement_frame",
    "specific_work",
    "standard_profile",
    "sums",
    "sums_frame",
    "temperatures_frame",
    "tick",
    "tmz",
    "to_interchange",
    "to_segments",
    "write_utilmd",
]

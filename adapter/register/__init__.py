"""What the register knows, as plain values: points, their timelines, and market partners."""

from adapter.register.partner import Partner, Role
from adapter.register.point import METERED, Customer, PointData
from adapter.register.timeline import BEGINNING, FOREVER, Slice, Timeline

__all__ = ["BEGINNING", "FOREVER", "METERED", "Customer", "Partner", "PointData", "Role", "Slice", "Timeline"]

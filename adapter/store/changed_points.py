"""The points of one transaction that the search's index must look at again."""

from collections.abc import Collection

_AT_ONCE = 1000  # points that a commit enters itself

# The fields of PointData by which a point is found.
SEARCHED = ("melo", "meter_number", "postcode", "city", "street", "house_number")


class ChangedPoints:
    def __init__(self) -> None:
        self.few: set[str] = set()
        self.batches: list[str] = []  # MaLos parted by blanks
        self._last: set[str] = set()

    def note(self, malos: Collection[str]) -> None:
        if len(self.few) + len(malos) <= _AT_ONCE:
            self.few.update(malos)
        elif not self._last.issuperset(malos):  # an import stores the same points' customers next
            self._last = set(malos)
            self.batches.append(" ".join(malos))

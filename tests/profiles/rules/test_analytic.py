import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapter.calendar import DAY, Grid
from adapter.profiles.rules.analytic import ProfileGroup, unit_kw, z_factors
from tests.profiles.sums.support import FEB_1

GRID = Grid(FEB_1, FEB_1 + 2 * DAY)


@given(st.integers(0, 2**32), st.integers(1, 6), st.sampled_from([0, 0.5, 1]))
def test_parts_add_up_to_the_residual(seed, count, zeros):
    chance = np.random.default_rng(seed)
    groups = {
        f"G{n}": ProfileGroup(
            chance.uniform(0, 500, len(GRID)) * (chance.random(len(GRID)) >= zeros), chance.uniform(1, 1e6, 2)
        )
        for n in range(count)
    }
    residual, z = chance.uniform(-100, 900, len(GRID)), z_factors(groups, GRID)
    parts = sum(GRID.spread(group.weight) * unit_kw(residual, z[name], group, GRID) for name, group in groups.items())
    assert parts == pytest.approx(residual)


def test_where_all_curves_are_zero_the_days_energy_decides():
    at_night = np.where(GRID.slots < 24, 1.0, 0.0)
    z = z_factors({"A": ProfileGroup(3 * at_night, np.ones(2)), "B": ProfileGroup(at_night, np.ones(2))}, GRID)
    assert (z["A"][48], z["B"][48]) == (0.75, 0.25)

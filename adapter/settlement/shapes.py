"""Which curves each register row follows. Rows of one shape follow the same ones."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.weighting import CurveKey, Traits, weighting
from adapter.settlement.rules.spans import Ints, expanded, order_by
from adapter.settlement.store.columns import TRAIT_COLUMNS, SupplyRows

_QUANTITIES = ("annual_kwh", "specific_work", "net_power_kw")


class Shapes:
    """`curves` holds the keys that these rows need, in order, and `quantities` the weight that each curve takes."""

    def __init__(self, chunks: Iterable[SupplyRows], traits: Sequence[Sequence[Any]], catalogue: Catalogue) -> None:
        named = [dict(zip(TRAIT_COLUMNS, values, strict=True)) for values in traits]
        profiles = np.array([values["profile"] for values in named], dtype=object)
        self._has_formula = {name: own for name in FORMULAS if (own := profiles == name).any()}  # by traits
        occurs = np.zeros(2 * len(traits), dtype=bool)
        for rows in chunks:
            occurs[self._of(rows)] = True
        terms = [
            weighting(Traits(**named[shape // 2], above_branch=bool(shape % 2)), catalogue) if is_used else ()
            for shape, is_used in enumerate(occurs.tolist())
        ]
        self.curves: list[CurveKey] = sorted({key for own in terms for key, _ in own}, key=repr)
        numbers = {key: number for number, key in enumerate(self.curves)}
        self.quantities = {numbers[key]: quantity for own in terms for key, quantity in own}
        self._first_term = np.cumsum([0, *map(len, terms)])  # by shape
        self._curve_of_term = np.array([numbers[key] for own in terms for key, _ in own], dtype=np.int64)
        self._quantity_of_term = np.array([_QUANTITIES.index(name) for own in terms for _, name in own], dtype=np.int64)

    def by_term(self, rows: SupplyRows) -> tuple[SupplyRows, Ints, Floats]:
        """Each row once for each of its curves, with that curve and its weight.

        Common metering has two, and a formula one for each term.
        """
        shape = self._of(rows)
        first = self._first_term[shape]
        row, term = expanded(first, self._first_term[shape + 1] - first)
        order = order_by(term)
        rows, term = rows.take(row[order]), term[order]
        weight = np.choose(self._quantity_of_term[term], [getattr(rows, name) for name in _QUANTITIES])
        return rows, self._curve_of_term[term], weight

    def _of(self, rows: SupplyRows) -> Ints:
        """A row's shape is twice the number of its traits, plus 1 above the branch of its profile's formula."""
        shapes = 2 * rows.traits
        for name, has_formula in self._has_formula.items():
            own = has_formula[rows.traits]
            shapes[own] += FORMULAS[name].above_branch(rows.annual_kwh[own], rows.net_power_kw[own])
        return shapes

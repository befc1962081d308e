"""An overview that adds up the whole grid. Its page shows the latest that a clerk had calculated for the filters."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated, Any, get_type_hints

from fastapi import APIRouter, Query, Request, Response

from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.web.access import HomeOf
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.calculations import Calculation, Result, until_done
from adapter.web.checks import Checks, result_page
from adapter.web.fields import inputs_of
from adapter.web.lists import MOST_DOWNLOADED
from adapter.web.overviews import MOST_ROWS, Overview, Overviews, Read, Row
from adapter.web.queries.filters import WantedCalculation
from adapter.web.queries.rows import Column, Rows, Total, Wanted
from adapter.web.rendering import language_of, render
from messages.text import from_json, to_json


class CalculatedOverviews:
    def __init__(self, pages: APIRouter, api: APIRouter) -> None:
        self._pages, self._actions, self._overviews = pages, Actions(pages, api), Overviews(pages, api)

    def add(self, path: str, title: str) -> Callable[[Read], Read]:
        """As `Overviews.add`, for filters that are a `WantedCalculation`. The JSON route calculates on request."""

        def register(read: Read) -> Read:
            model = get_type_hints(read)["wanted"]
            table = _Table(path, title, model, read)

            def start_calculation(call: Call, body: WantedCalculation) -> Outcome:
                return table.checks.begin_for(call, body)

            def page(request: Request, home: HomeOf, wanted: WantedCalculation) -> Response:
                return table.page(request, home, wanted.model_copy(update={"language": language_of(request)}))

            start_calculation.__annotations__["body"] = model
            page.__annotations__["wanted"] = Annotated[model, Query()]
            self._actions.add(path, title, back=path, json=False)(start_calculation)
            self._pages.get(path)(page)
            return self._overviews.add_json(path, title)(read)

        return register


class _Table:
    def __init__(
        self, path: str, title: str, model: type[WantedCalculation], read: Callable[[Snapshot, Any], Overview]
    ) -> None:
        self._title, self._model, self._read = title, model, read
        self.checks = Checks(path, path, self._compute)

    def page(self, request: Request, home: HomeOf, wanted: WantedCalculation) -> Response:
        with home.read() as snapshot:
            shown: dict[str, Any] = {"title": self._title, "filters": inputs_of(self._model, snapshot, {})}
            try:
                shown |= self.checks.standing(home, snapshot, wanted)
            except Refused as refusal:
                return render(request, "overview.html", 422, refusal=refusal, wanted=wanted, checked=None, **shown)
            checked = shown["checked"]
            if not (checked and checked.calculation.state == "done"):
                page = render(request, "overview.html", wanted=wanted, **shown)
                return until_done(request, checked.calculation if checked else None, page)
            overview = self._stored(snapshot, checked.calculation.number, wanted)
        return result_page(request, overview, wanted, shown)

    def _compute(self, snapshot: Snapshot, asked: Calculation) -> Result:
        found = self._read(snapshot, self._model(**self.checks.filters(snapshot, asked.number)))
        rows = list(islice(found.rows, MOST_DOWNLOADED + 1))  # type: ignore[arg-type]
        count = min(len(rows), MOST_ROWS) if found.is_long else len(rows)
        lines = [json.dumps(to_json(row)) for row in rows]
        outline = to_json([list(found.columns.items()), found.empty, found.notes, found.sort, found.worded])
        figures = [outline, found.is_long, len(rows), found.ranks(rows[:count])]
        return Result(figures, [], [], {"rows": "\n".join(lines[:count]), "further": "\n".join(lines[count:])})

    def _stored(self, snapshot: Snapshot, number: int, wanted: Wanted) -> Overview:
        def lines_of(annex: str) -> list[str]:
            return (self.checks.annex(snapshot, number, annex) or "").splitlines()

        outline, is_long, count, ranks = self.checks.figures(snapshot, number)
        labels, empty, notes, sort, worded = from_json(outline)
        overview = Overview(dict(labels), (), empty, notes, sort, is_long=is_long, worded=worded)
        lines = lines_of("rows")
        if wanted.format == "csv":
            return replace(overview, rows=map(_decoded, lines + lines_of("further")))

        def load(some: Sequence[int]) -> list[Row]:
            return overview.named((_decoded(lines[index]) for index in some), wanted.language)

        def rows(_snapshot: Snapshot, columns: Sequence[Column[Row]]) -> Rows[Row]:
            return _Ranked(columns, sort or columns[0].name, ranks, load, Total(len(lines), len(lines) == count))

        return replace(overview, rows=rows)


@dataclass
class _Ranked:
    """Decoding thousands of texts takes too long for a page, so the rows are sorted by their stored ranks."""

    columns: Sequence[Column[Row]]
    default_sort: str
    ranks: dict[str, list[int]]
    load: Callable[[Sequence[int]], list[Row]]
    size: Total

    def sortable(self) -> list[Column[Row]]:
        return list(self.columns)

    def total(self) -> Total:
        return self.size

    def fetch(self, by: Column[Row], descending: bool, limit: int, offset: int) -> list[Row]:
        order = sorted(range(self.size.count), key=self.ranks[by.name].__getitem__, reverse=descending)
        return self.load(order[offset : offset + limit])


def _decoded(line: str) -> Any:
    return from_json(json.loads(line))

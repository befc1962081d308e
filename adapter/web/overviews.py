"""One function gives a plain table its page, with filters, sorting and download, and its JSON route."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Annotated, Any, TypeVar, get_type_hints

from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import Select

from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.language import Language, worded
from adapter.web.access import HomeOf
from adapter.web.fields import inputs_of
from adapter.web.lists import MOST_DOWNLOADED, as_json, as_page
from adapter.web.queries.rows import Column, Gathered, Rows, Stored, Total, Wanted, sort_key
from adapter.web.rendering import language_of, render
from adapter.wording import term

Row = dict[str, Any]
OwnRows = Callable[[Snapshot, Sequence[Column[Row]]], Rows[Row]]

MOST_ROWS = 5000

_STORED_NAMES = {"state", "status", "kind", "role", "method", "process", "level", "result", "direction", "series"}
_STORED_NAMES |= {"tariff"}


@dataclass(frozen=True)
class Overview:
    columns: Mapping[str, str]  # labels by name. `malo`, `supplier` and `partner` are shown as links.
    rows: Iterable[Sequence[Any]] | Select[Any] | OwnRows  # a query's first column is its key
    empty: str
    notes: Sequence[str] = ()
    sort: str = ""  # by default the first column
    sortable: Sequence[str] = ()  # a query's further columns by which the database may sort
    is_long: bool = False  # its rows are costly, so a page reads only the first `MOST_ROWS`
    worded: Sequence[str] = ()  # columns whose texts are in the wanted language in JSON too

    def rows_of(self, wanted: Wanted) -> Callable[[Snapshot, Wanted], Rows[Row]]:
        """Rows that are no query are read now, so call it while their snapshot is open."""
        columns: list[Column[Row]] = [Column(name, label, partial(_cell, name)) for name, label in self.columns.items()]
        sort = self.sort or columns[0].name
        if callable(query := self.rows):
            return lambda snapshot, __: query(snapshot, columns)
        if not isinstance(query, Select):
            most = MOST_DOWNLOADED if wanted.format == "csv" else MOST_ROWS
            rows = self.named(islice(query, most + 1) if self.is_long else query, wanted.language)
            is_cut = self.is_long and len(rows) > most and wanted.format != "csv"  # a download is whole, or refused
            gathered = _Beginning(columns, sort, rows[:most]) if is_cut else Gathered(columns, sort, rows)
            return lambda *__: gathered
        selected = query.selected_columns
        ordered = {columns[0].name, *self.sortable}
        columns = [replace(one, order=selected[one.name]) if one.name in ordered else one for one in columns]
        load = partial(self.named, language=wanted.language)
        return lambda snapshot, __: Stored(columns, sort, snapshot.connection, query, selected[0], load)

    def named(self, rows: Iterable[Sequence[Any]], language: Language) -> list[Row]:
        named = [dict(zip(self.columns, row, strict=True)) for row in rows]
        for name in self.worded:
            for row in named:
                row[name] = worded(row[name], language)
        return named

    def ranks(self, rows: Iterable[Sequence[Any]]) -> dict[str, list[int]]:
        """For each column, a number for each row that sorts as its cell does."""
        named, ranks = self.named(rows, "en"), {}
        for name in self.columns:
            keys = [sort_key(_cell(name, row)) for row in named]
            rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
            ranks[name] = [rank_of[key] for key in keys]
        return ranks


class _Beginning(Gathered[Row]):
    """Of a longer list."""

    def total(self) -> Total:
        return Total(len(self.rows), is_exact=False)


def _cell(name: str, row: Row) -> Any:
    return term(row[name]) if name in _STORED_NAMES and row[name] else row[name]


Read = TypeVar("Read", bound=Callable[[Snapshot, Any], Overview])


class Overviews:
    def __init__(self, pages: APIRouter, api: APIRouter) -> None:
        self._pages, self._api = pages, api

    def add(self, path: str, title: str, *, json: bool = True) -> Callable[[Read], Read]:
        """The function's second parameter, `wanted`, has the filters. `overview.html` has the buttons, by path."""

        def register(read: Read) -> Read:
            model = get_type_hints(read)["wanted"]

            def page(request: Request, home: HomeOf, wanted: Wanted) -> Response:
                wanted = wanted.model_copy(update={"language": language_of(request)})
                with home.read() as snapshot:
                    shown = {"title": title, "filters": inputs_of(model, snapshot, {})}
                    try:
                        overview = read(snapshot, wanted)
                        rows_of = overview.rows_of(wanted)
                    except (Refused, WrongCall) as error:
                        refusal = error if isinstance(error, Refused) else Refused(str(error))
                        return render(request, "overview.html", 422, refusal=refusal, wanted=wanted, **shown)
                return as_page(request, "overview.html", rows_of, wanted, overview=overview, **shown)

            page.__annotations__["wanted"] = Annotated[model, Query()]
            self._pages.get(path)(page)
            return self.add_json(path, title)(read) if json else read

        return register

    def add_json(self, path: str, title: str) -> Callable[[Read], Read]:
        """The JSON route alone."""

        def register(read: Read) -> Read:
            def route(request: Request, response: Response, wanted: Wanted) -> Any:
                return as_json(request, response, lambda at, one: read(at, one).rows_of(one)(at, one), wanted)

            model = get_type_hints(read)["wanted"]
            route.__annotations__["wanted"] = Annotated[model, Query()]
            self._api.get(path, name=read.__name__, description=title, response_model=list[Row])(route)
            return read

        return register

"""One function gives a plain table its page, with filters, sorting and download, and its JSON route."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar, get_type_hints

from fastapi import APIRouter, Query, Request, Response

from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.web.access import HomeOf
from adapter.web.fields import inputs_of
from adapter.web.lists import as_json, as_page
from adapter.web.queries.rows import Column, Gathered, Wanted
from adapter.web.rendering import language_of, render
from adapter.wording import term

Row = dict[str, Any]

_STORED_NAMES = ("state", "status", "kind", "role", "method", "process", "level", "result", "direction", "series")


@dataclass(frozen=True)
class Overview:
    columns: Mapping[str, str]  # labels by name. `malo`, `supplier` and `partner` are shown as links.
    rows: Iterable[Sequence[Any]]
    empty: str
    notes: Sequence[str] = ()
    sort: str = ""  # by default the first column

    def gathered(self) -> Gathered[Row]:
        columns: list[Column[Row]] = [Column(name, label, partial(_cell, name)) for name, label in self.columns.items()]
        rows = [dict(zip(self.columns, row, strict=True)) for row in self.rows]
        return Gathered(columns, self.sort or columns[0].name, rows)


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
                        rows = overview.gathered()
                    except (Refused, WrongCall) as error:
                        refusal = error if isinstance(error, Refused) else Refused(str(error))
                        return render(request, "overview.html", 422, refusal=refusal, **shown)
                return as_page(request, "overview.html", lambda *_: rows, wanted, overview=overview, **shown)

            def route(request: Request, response: Response, wanted: Wanted) -> Any:
                return as_json(request, response, lambda snapshot, one: read(snapshot, one).gathered(), wanted)

            page.__annotations__["wanted"] = route.__annotations__["wanted"] = Annotated[model, Query()]
            self._pages.get(path)(page)
            if json:
                self._api.get(path, name=read.__name__, description=title, response_model=list[Row])(route)
            return read

        return register

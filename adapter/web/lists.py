"""Answers the request for a list: as a page, as JSON or as a download. `queries/rows.py` says what a list is."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar

from fastapi import Request, Response

from adapter.calendar import BERLIN
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.language import Language, worded
from adapter.tables.writer import Value, write_csv
from adapter.web.access import cause_of, home_of
from adapter.web.inputs import PAGE_SIZE
from adapter.web.queries.rows import Column, Rows, Total, Wanted
from adapter.web.rendering import download, language_of, render
from messages.text import _

T = TypeVar("T")
W = TypeVar("W", bound=Wanted)

MOST_DOWNLOADED = 100_000


@dataclass(frozen=True)
class Listing(Generic[T]):
    """One page. The macro `table` gives its rows sorting, the total, the pager and the download."""

    rows: list[T]
    total: Total
    page: int
    has_more: bool
    sort: str
    sortable: dict[str, str]  # the columns' names, by their labels
    filters: dict[str, Any]


def as_page(
    request: Request, template: str, rows_of: Callable[[Snapshot, W], Rows[T]], wanted: W, **values: Any
) -> Response:
    """The template gets `listing` and `wanted`."""
    wanted = wanted.model_copy(update={"language": language_of(request)})
    if wanted.format == "csv":
        return _as_csv(request, rows_of, wanted)
    return render(request, template, listing=listing_of(request, rows_of, wanted), wanted=wanted, **values)


def as_json(request: Request, response: Response, rows_of: Callable[[Snapshot, W], Rows[T]], wanted: W) -> Any:
    """The rows are the body. The total and the neighbouring pages are in the headers."""
    if wanted.format == "csv":
        return _as_csv(request, rows_of, wanted)
    listing = listing_of(request, rows_of, wanted)
    response.headers["X-Total-Count" if listing.total.is_exact else "X-More-Than"] = str(listing.total.count)
    neighbours = {"prev": wanted.page - 1, "next": listing.has_more and wanted.page + 1}
    urls = {name: request.url.include_query_params(page=page) for name, page in neighbours.items() if page}
    if urls:
        response.headers["Link"] = ", ".join(f'<{url.path}?{url.query}>; rel="{name}"' for name, url in urls.items())
    return listing.rows


def listing_of(request: Request, rows_of: Callable[[Snapshot, W], Rows[T]], wanted: W) -> Listing[T]:
    with home_of(request).read() as snapshot:
        rows = rows_of(snapshot, wanted)
        found = rows.fetch(*_order(rows, wanted), PAGE_SIZE + 1, (wanted.page - 1) * PAGE_SIZE)
        is_all = wanted.page == 1 and len(found) <= PAGE_SIZE
        return Listing(
            rows=found[:PAGE_SIZE],
            total=Total(len(found)) if is_all else rows.total(),
            page=wanted.page,
            has_more=len(found) > PAGE_SIZE,
            sort=wanted.sort or rows.default_sort,
            sortable={worded(column.label, wanted.language): column.name for column in rows.sortable()},
            filters=wanted.filters(),
        )


def audited_download(request: Request, name: str, content: bytes, media_type: str, /, **details: Any) -> Response:
    """Whatever leaves as a file is entered in the audit trail first."""
    with home_of(request).write(cause_of(request.state.user, "download")) as work:
        work.audit("download", name=name, **details)
    return download(name, content, media_type)


def _order(rows: Rows[T], wanted: Wanted) -> tuple[Column[T], bool]:
    sort, columns = wanted.sort or rows.default_sort, {column.name: column for column in rows.sortable()}
    if (name := sort.removeprefix("-")) not in columns:
        raise Refused(_("this list is sorted by one of {names}, and not by {name!r}", names=list(columns), name=name))
    return columns[name], sort.startswith("-")


def _as_csv(request: Request, rows_of: Callable[[Snapshot, W], Rows[T]], wanted: W) -> Response:
    with home_of(request).read() as snapshot:
        rows, today = rows_of(snapshot, wanted), snapshot.today
        fits = rows.total().count <= MOST_DOWNLOADED
        found = rows.fetch(*_order(rows, wanted), MOST_DOWNLOADED + 1, 0) if fits else []
        if not fits or len(found) > MOST_DOWNLOADED:
            raise Refused(_("a download holds at most {most:,} rows; set a filter", most=MOST_DOWNLOADED))
        content = write_csv(
            [worded(column.label, wanted.language) for column in rows.columns],
            ([_cell(column.value(row), wanted.language) for column in rows.columns] for row in found),
            german=wanted.language == "de",
        )
    name = f"{request.url.path.removeprefix('/api/v1').strip('/').replace('/', '-')}-{today}.csv"
    return audited_download(request, name, content, "text/csv", count=len(found), filters=wanted.filters())


def _cell(value: Any, language: Language) -> Value:
    if isinstance(value, datetime):
        return value.astimezone(BERLIN).strftime("%d.%m.%Y %H:%M:%S" if language == "de" else "%Y-%m-%d %H:%M:%S")
    return worded(value, language) if isinstance(value, str) else value

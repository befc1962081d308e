"""Why a number is what it is."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from adapter import explain
from adapter.engine.work import Snapshot
from adapter.errors import WrongCall
from adapter.explain import Node
from adapter.language import Language, worded
from adapter.profiles.rules.base import ProfileKind
from adapter.web.access import HomeOf
from adapter.web.inputs import Instant, QueryString, Text, Version
from adapter.web.rendering import language_of, link, render
from messages.text import _

pages, api = APIRouter(), APIRouter()

Subject = Literal["schedule", "series", "sum", "point", "invoice", "balance"]
T = TypeVar("T")


class Question(QueryString):
    start: Instant | None = Field(None, description="In the quarter-hour. Not for an invoice.")
    bilanzkreis: Text | None = None
    kind: ProfileKind | None = None
    supplier: Text | None = None
    version: Version | None = None
    malo: Text | None = None
    number: Text | None = Field(None, description="Of an invoice.")
    as_of: Instant | None = Field(None, description="Compute it as it was known then.")
    language: Language = "en"


@dataclass(frozen=True)
class Fact:
    name: str
    label: str
    value: str
    alarming: bool
    link: str | None  # the console's page of the point or message
    children: list["Fact"]


@api.get("/explain/{subject}")
def get_explanation(home: HomeOf, subject: Subject, question: Annotated[Question, Query()]) -> Fact:
    """A quarter-hour of a sent schedule or series, of the sums, a point or the grid's balance; or an invoice."""
    with home.read(question.as_of) as snapshot:
        return as_fact(_explained(snapshot, subject, question), question.language)


@pages.get("/explain/{subject}")
def explanation_page(
    request: Request, home: HomeOf, subject: Subject, question: Annotated[Question, Query()]
) -> Response:
    fact = get_explanation(home, subject, question.model_copy(update={"language": language_of(request)}))
    return render(request, "explain.html", subject=subject, question=question, fact=fact)


def as_fact(node: Node, language: Language) -> Fact:
    paths = {"point": "/points", "inbox": "/messages/in", "outbox": "/messages/out"}
    target = link(f"{paths[node.link.kind]}/{node.link.target}") if node.link else None
    children = [as_fact(child, language) for child in node.children]
    return Fact(node.name, worded(node.label, language), node.shown(language), node.alarming, target, children)


def needed(value: T | None, name: str) -> T:
    if value is None:
        raise WrongCall(_("{name} is missing", name=name))
    return value


def _explained(snapshot: Snapshot, subject: Subject, asked: Question) -> Node:
    if subject == "invoice":
        return explain.explain_invoice(snapshot, needed(asked.number, "number"), asked.malo)
    start = needed(asked.start, "start")
    if subject == "balance":
        return explain.explain_balance(snapshot, start)
    if subject == "point":
        return explain.explain_point(snapshot, needed(asked.malo, "malo"), start)
    bilanzkreis = needed(asked.bilanzkreis, "bilanzkreis")
    if subject == "sum":
        return explain.explain_sum(snapshot, start, bilanzkreis, kind=asked.kind, supplier=asked.supplier)
    sent = explain.explain_schedule if subject == "schedule" else explain.explain_series
    return sent(snapshot, start, bilanzkreis, kind=asked.kind, version=asked.version, supplier=asked.supplier)

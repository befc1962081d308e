"""One function gives an action its form, the form's page, and its JSON route.

    actions = Actions(pages, api)

    @actions.add("/points/{malo}/closure", _("Close the point"), back="/points/{malo}")
    def close(call: Call, malo: Text, body: Closure) -> Outcome:
        with call.write() as work:
            case = switching.close_point(work, malo, body.last + DAY)
            call.ask(_("{supplier} loses {malo} after {last}.", …))
        return Outcome([_("…")])

`body` is a `Filled` or a use case's own dataclass, and may be left out. The other parameters are the path's.
"""

import inspect
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, TypeVar
from urllib.parse import quote

from fastapi import APIRouter, Header, Request, Response
from fastapi.encoders import jsonable_encoder
from fastapi.responses import JSONResponse

from adapter.engine.work import Snapshot
from adapter.web import forms
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, cause_of, texts
from adapter.web.calls import Call, digest_of
from adapter.web.fields import inputs_of, model_of
from adapter.web.inputs import Filled, Text
from adapter.web.store.outcomes import Outcome

__all__ = ["Actions", "Call", "Outcome"]

Run = TypeVar("Run", bound=Callable[..., Outcome])
Lead = Callable[[Snapshot, Mapping[str, Any]], Sequence[str]]


@dataclass(frozen=True)
class QueuedFiles:
    recipient: str
    subject: str
    files: int
    first_id: int


@dataclass(frozen=True)
class Report:
    said: list[str]
    warnings: list[str]
    queued: list[QueuedFiles]  # in the outbox, which is not yet sent


class Actions:
    def __init__(self, pages: APIRouter, api: APIRouter) -> None:
        self._pages, self._api = pages, api

    def add(
        self,
        path: str,
        title: str,
        *,
        back: str,
        lead: Lead | str = "",
        labels: Mapping[str, str] | None = None,
        status: int = 200,
        answer: Any = Report,
        json: bool = True,
    ) -> Callable[[Run], Run]:
        """`lead` stands above the inputs, and `labels` names a dataclass's fields.

        The JSON route gives a `Report`; or, with another type as `answer`, the outcome's own answer; or nothing
        with the `status` 204. The header `Prefer: return=representation` gets the report in any case.
        """

        def register(run: Run) -> Run:
            action = _Action(run, path, title, back, lead, labels or {}, status, answer)
            within = action.path_parameters
            body = {"body": action.model} if action.model else {}
            self._pages.get(f"{path}/form")(_with_parameters(action.page, within))
            self._pages.post(path)(_with_parameters(action.submit, within))
            if not json:
                return run
            self._api.post(
                path,
                name=run.__name__,
                description=inspect.getdoc(run) or title,
                status_code=status,
                response_model=None if status == 204 else answer,
            )(_with_parameters(action.call, within | body))
            return run

        return register


@dataclass
class _Action:
    run: Callable[..., Outcome]
    path: str
    title: str
    back: str
    lead: Lead | str
    labels: Mapping[str, str]
    status: int
    answer: Any

    def __post_init__(self) -> None:
        _call, *parameters = inspect.signature(self.run).parameters.values()
        self.path_parameters = {parameter.name: parameter.annotation for parameter in parameters}
        self._body: Any = self.path_parameters.pop("body", None)
        self.model: type[Filled] | None = model_of(self._body, self.labels) if is_dataclass(self._body) else self._body  # type: ignore[arg-type]
        self._name = self.run.__name__.replace("_", " ")

    def page(self, request: Request, home: HomeOf, _user: PageClerk, **path: Any) -> Response:
        return forms.opened(request, self._form(home, path))

    def submit(self, request: Request, home: HomeOf, user: PageClerk, data: ClerksForm, **path: Any) -> Response:
        def run(call: Call) -> Outcome:
            return self._run(call, path, self.model.model_validate(texts(data)) if self.model else None)

        return forms.submit(request, data, self._form(home, path), cause_of(user, self._name), run)

    def call(
        self,
        request: Request,
        home: HomeOf,
        user: ApiClerk,
        idempotency_key: Annotated[Text | None, Header(description="Equal requests with one key act once.")] = None,
        prefer: Annotated[Text | None, Header()] = None,
        **path: Any,
    ) -> Response:
        body = path.pop("body", None)
        key = digest_of(user.name, idempotency_key or secrets.token_hex(), request.url.path, jsonable_encoder(body))
        outcome = Call(home, cause_of(user, self._name), key).carry_out(lambda call: self._run(call, path, body))
        if prefer == "return=representation" or (self.answer is Report and self.status != 204):
            report = Report([*outcome.said], [*outcome.warnings], [QueuedFiles(*one) for one in outcome.queued])
            return JSONResponse(jsonable_encoder(report), 200 if self.status == 204 else self.status)
        return Response(status_code=204) if self.status == 204 else JSONResponse(outcome.answer, self.status)

    def _run(self, call: Call, path: Mapping[str, Any], body: Filled | None) -> Outcome:
        if body is None:
            return self.run(call, **path)
        return self.run(call, **path, body=body if self.model is self._body else self._body(**dict(body)))

    def _form(self, home: HomeOf, path: Mapping[str, Any]) -> forms.Form:
        with home.read() as snapshot:
            lead = self.lead(snapshot, path) if callable(self.lead) else [self.lead] if self.lead else []
            inputs = inputs_of(self.model, snapshot, path) if self.model else []
        quoted = {name: quote(str(value), safe="") for name, value in path.items()}
        return forms.Form(self.path.format(**quoted), self.title, self.back.format(**quoted), inputs, lead)


def _with_parameters(method: Callable[..., Response], more: Mapping[str, Any]) -> Callable[..., Response]:
    """FastAPI reads a route's parameters from its signature, so `**path` is spelt out there."""

    def route(**arguments: Any) -> Response:
        return method(**arguments)

    *own, _path = inspect.signature(method).parameters.values()
    added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=kind) for name, kind in more.items()]
    route.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    return route

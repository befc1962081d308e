"""Tasks and their actions."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from adapter.engine.home import Home
from adapter.engine.intake.quarantine import QUARANTINED
from adapter.engine.tasks import OUTDATED, action_named, decide
from adapter.errors import Refused
from adapter.language import Language
from adapter.master_data.proposals import PROPOSED
from adapter.settlement.scheduler import APPROVAL
from adapter.store.processes import Cases
from adapter.store.tasks import Task
from adapter.web import forms, quarantine
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, cause_of, texts
from adapter.web.actions import Call, Outcome
from adapter.web.fields import task_input
from adapter.web.inputs import RowId, Text, found
from adapter.web.lists import as_json, as_page
from adapter.web.outcomes import standing
from adapter.web.queries.tasks import ShownTask, WantedTasks, series_version, shown, task_rows, topics, wording
from adapter.web.rendering import language_of, link, render
from adapter.wording import term
from messages.text import _

pages, api = APIRouter(), APIRouter()

_HARMLESS = ("done", "postpone", "retry", "replay", "next")  # these actions do not ask first


@api.get("/tasks", response_model=list[ShownTask])
def list_tasks(request: Request, response: Response, home: HomeOf, wanted: Annotated[WantedTasks, Query()]) -> Any:
    """Open tasks, oldest first; or closed ones, latest first."""
    return as_json(request, response, partial(task_rows, home.features), wanted)


@api.get("/tasks/{task_id}")
def get_task(home: HomeOf, task_id: RowId, language: Language = "en") -> ShownTask:
    with home.read() as snapshot:
        return shown(
            snapshot,
            home.features,
            found(snapshot.tasks.get(task_id), _("there is no task {task_id}", task_id=task_id)),
            language,
        )


@api.post("/tasks/{task_id}/{action}")
def decide_task(
    home: HomeOf,
    user: ApiClerk,
    task_id: RowId,
    action: Text,
    values: dict[Text, Text] | None = None,
    version: Text | None = None,
) -> ShownTask:
    """Take one of the task's actions. The body holds the values of its fields.

    With the task's `version`, the decision is refused if its facts have changed since they were read.
    """
    decide(home, task_id, action, values or {}, user.name, version)
    return get_task(home, task_id)


@pages.get("/tasks")
def tasks_page(request: Request, home: HomeOf, wanted: Annotated[WantedTasks, Query()]) -> Response:
    with home.read() as snapshot:
        offered = topics(snapshot)
    return as_page(request, "tasks.html", partial(task_rows, home.features), wanted, topics=offered)


@pages.get("/tasks/{task_id}")
def task_page(request: Request, home: HomeOf, task_id: RowId) -> Response:
    task = get_task(home, task_id, language_of(request))
    return render(request, "task.html", task=task, more=_more_about(_task(home, task_id)))


@pages.get("/tasks/{task_id}/{action}/form")
def decision_page(request: Request, home: HomeOf, _user: PageClerk, task_id: RowId, action: Text) -> Response:
    if _task(home, task_id).closed_at:  # the link was on a stale page
        return RedirectResponse(f"/tasks/{task_id}", 303)
    return forms.opened(request, _form(request, home, task_id, action))


@pages.post("/tasks/{task_id}/{action}")
def decision_form(
    request: Request, home: HomeOf, user: PageClerk, data: ClerksForm, task_id: RowId, action: Text
) -> Response:
    form = _form(request, home, task_id, action)

    def run(call: Call) -> Outcome:
        values = texts(data)
        version = values.pop("version", None)
        task = _task(home, task_id)
        if task.closed_at and task.outcome != OUTDATED:
            outcome = term(get_task(home, task_id, language_of(request)).outcome)
            text = _("Nothing was done: task {task} was already closed on {at}, with “{outcome}”.")
            raise Refused(text.format(task=task_id, at=task.closed_at, outcome=outcome))
        if action not in _HARMLESS and version in (None, task.version):
            call.ask(_("Decide task {task} with “{action}”?", task=task_id, action=form.title))
        decide(call.home, task_id, action, values, user.name, version)
        return _outcome(call.home, task, form.title)

    return forms.submit(request, data, form, cause_of(user, "decide"), run)


def _task(home: Home, task_id: int) -> Task:
    with home.read() as snapshot:
        return found(snapshot.tasks.get(task_id), _("there is no task {task_id}", task_id=task_id))


def _more_about(task: Task) -> dict[str, str]:
    """The pages with the figures behind a task, by their titles."""
    if task.kind == APPROVAL.name and "by_supplier" in task.details:
        return {_("The approval by supplier"): f"/settlements/approvals/{task.id}"}
    if task.kind == PROPOSED.name:
        return {_("Proposed forecasts"): "/proposals"}
    if version := series_version(task):
        series = {name: task.details[name] for name in ("zaehlpunkt", "month")}
        return {_("Clearing list"): link("/clearing-lists", version=version, **series)}
    return {}


def _form(request: Request, home: Home, task_id: int, name: str) -> forms.Form:
    task = _task(home, task_id)
    action = action_named(home.features, task, name)
    with home.read() as snapshot:
        inputs = [task_input(field.name, field.label, field.required, snapshot) for field in action.fields]
    inputs.append(forms.Input("version", "", "hidden"))
    lead = [wording(home.features, task, language_of(request))]
    return forms.Form(f"/tasks/{task_id}/{name}", action.label, f"/tasks/{task_id}", inputs, lead)


def _outcome(home: Home, task: Task, label: str) -> Outcome:
    said: list[str] = [_("Task {task} is closed with “{action}”.", task=task.id, action=label)]
    if task.kind == QUARANTINED.name:
        released = quarantine.outcome_of(home, task.details["inbox_id"])
        return replace(released, said=released.said and [*said, *released.said], page="/tasks")
    with home.read() as snapshot:
        case = Cases(snapshot.connection).get(task.details["case"]) if "case" in task.details else None
        said += standing(snapshot, case) if case else []
        again = snapshot.tasks.find(task.kind, task.key)
    warnings = [_("The matter is not settled: task {task} is open for it.", task=again.id)] if again else []
    return Outcome(said, warnings, page="/tasks")

"""Tasks and their actions."""

from fastapi import APIRouter, Request, Response

from adapter.engine.tasks import decide
from adapter.language import Language
from adapter.web.access import ApiClerk, ClerksForm, HomeOf, PageClerk, texts
from adapter.web.inputs import Page, RowId, Text, found, window
from adapter.web.queries.tasks import ShownTask, shown
from adapter.web.rendering import done, language_of, render
from messages.text import _

pages, api = APIRouter(), APIRouter()


@api.get("/tasks")
def list_tasks(home: HomeOf, closed: bool = False, page: Page = 1, language: Language = "en") -> list[ShownTask]:
    """Open tasks, oldest first; or closed ones, latest first."""
    with home.read() as snapshot:
        return [
            shown(snapshot, home.features, task, language) for task in snapshot.tasks.all(closed=closed, **window(page))
        ]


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
def tasks_page(request: Request, home: HomeOf, closed: bool = False, page: Page = 1) -> Response:
    tasks = list_tasks(home, closed, page, language_of(request))
    return render(request, "tasks.html", tasks=tasks, closed=closed, page=page)


@pages.get("/tasks/{task_id}")
def task_page(request: Request, home: HomeOf, task_id: RowId) -> Response:
    return render(request, "task.html", task=get_task(home, task_id, language_of(request)))


@pages.post("/tasks/{task_id}/{action}")
def task_form(home: HomeOf, user: PageClerk, form: ClerksForm, task_id: RowId, action: Text) -> Response:
    values = texts(form)
    version = values.pop("version", None)
    decide(home, task_id, action, values, user.name, version)
    return done("/tasks")

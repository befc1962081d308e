"""Plugs switching into the intake, the sweep and the task list."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from adapter.engine import shared_tasks
from adapter.engine.cases import case_of
from adapter.engine.feature import Action, Feature, Field
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import UnitOfWork
from adapter.store.tasks import Task
from adapter.switching import answer_lists, connections, gaps, lists, routes, task_kinds, use_cases, whole_supplier
from adapter.switching.rules import default_supply, start
from adapter.switching.rules.gap_facts import Agreement
from adapter.switching.runners import BY_PROCESS, CONNECTION, YIELDING
from messages.text import Text, _

Values = Mapping[str, str]

_REASON = Field("reason", _("Reason"))
_LABELS = {
    "melo": _("Messlokation"),
    "msb": _("Meter operator's MP-ID"),
    "annual_kwh": _("Forecast in kWh"),
    "postcode": _("Postcode"),
    "street": _("Street"),
    "house_number": _("House number"),
    "city": _("City"),
    "plant_class": _("Kind of plant"),
    "sale_form": _("Form of sale"),
    "name": _("Surname or company"),
    "first_name": _("First name"),
    "household": _("Household customer (yes or no)"),
}


def _event(event: str, label: Text, *fields: Field) -> Action:
    def run(work: UnitOfWork, task: Task, values: Values) -> None:
        use_cases.step(work, case_of(work, task), event, values.get("reason"))

    return Action(event, label, run, fields)


def _answer(name: str, label: Text, *, objects: bool) -> Action:
    def run(work: UnitOfWork, task: Task, _values: Values) -> None:
        use_cases.answer_case(work, case_of(work, task), objects=objects)

    return Action(name, label, run)


def _complete(work: UnitOfWork, task: Task, values: Values) -> None:
    use_cases.complete_master_data(work, task.malo or "", values)


def _complete_ahead(work: UnitOfWork, task: Task, values: Values) -> None:
    _complete(work, task, values)
    shared_tasks.leave(work, task_kinds.DATA_AHEAD, task.details["case"], "complete")


def _reject(work: UnitOfWork, task: Task, values: Values) -> None:
    use_cases.reject_registration(work, task.malo or "", values["reason"])


def _close(work: UnitOfWork, task: Task, _values: Values) -> None:
    use_cases.close_point(work, task.malo or "", date.fromisoformat(task.details["day"]))


def _hand_to_agreed(work: UnitOfWork, task: Task, values: Values) -> None:
    agreed = Agreement(values["supplier"], values["bilanzkreis"].upper())
    use_cases.check_agreement(work, task.malo or "", date.fromisoformat(task.details["day"]), agreed)
    use_cases.step(work, case_of(work, task), default_supply.ANNOUNCE, agreed)


def _identify(work: UnitOfWork, task: Task, values: Values) -> None:
    connections.identify(work, connections.Identification(task.details["case"], values["malo"]))


_GAP_ACTIONS = (
    _event(default_supply.ANNOUNCE, _("Hand to the default supplier")),
    _event(default_supply.GIVE_UP, _("Leave without a supplier"), _REASON),
)
_COMPLETE = Action(
    "complete",
    _("Save and go on"),
    _complete,
    tuple(Field(name, _LABELS[name], required=False) for name in use_cases.MASTER_DATA_FIELDS),
)
_ACTIONS = {
    task_kinds.MASTER_DATA: (_COMPLETE,),
    task_kinds.DATA_AHEAD: (
        replace(_COMPLETE, run=_complete_ahead),
        replace(TICK_OFF, run=lambda work, task, _values: shared_tasks.dismiss(work, task)),
    ),
    task_kinds.UNDELIVERED: (
        _answer("consent", _("They agree"), objects=False),
        _answer("object", _("They object"), objects=True),
    ),
    task_kinds.CONFIRMATION: (
        _event(start.CONFIRM, _("It is at hand")),
        Action("reject", _("Reject"), _reject, (_REASON,)),
    ),
    task_kinds.DISPUTE: (
        _event(start.DISMISS, _("Set the objection aside")),
        _event(start.UPHOLD, _("Let it stand")),
    ),
    task_kinds.CLOSURE_REPORTED: (Action("close", _("Close the point"), _close), TICK_OFF),
    task_kinds.NO_DEFAULT_SUPPLIER: _GAP_ACTIONS,
    task_kinds.IMPORTED_GAP: _GAP_ACTIONS,
    task_kinds.PLANT_WITHOUT_SUPPLIER: (
        Action(
            default_supply.ANNOUNCE,
            _("Hand to this supplier"),
            _hand_to_agreed,
            (Field("supplier", _("Supplier's MP-ID")), Field("bilanzkreis", _("Bilanzkreis"))),
        ),
        _GAP_ACTIONS[1],
    ),
    task_kinds.UNKNOWN_CONNECTION: (
        Action("identify", _("This point is meant"), _identify, (Field("malo", _("Marktlokation")),)),
    ),
}

FEATURE = Feature(
    routes={
        **dict.fromkeys(("55001", "55077"), routes.registration),
        "55004": routes.deregistration,
        **dict.fromkeys(("55008", "55009"), routes.termination_answer),
        **dict.fromkeys(("55011", "55012"), routes.release_answer),
        **dict.fromkeys(("55014", "55015"), routes.default_supply_answer),
        **dict.fromkeys(("55600", "55601"), routes.new_connection),
        **dict.fromkeys(("55608", "55609"), routes.plant_supply_answer),
        "55022": routes.cancellation,
        **dict.fromkeys(("55023", "55024"), routes.cancellation_answer),
        **dict.fromkeys(("55071", "55072"), routes.authorisation),
    },
    readers=[lists.READER],
    deadlines={
        answer_lists.DEADLINE: answer_lists.flush,
        **{kind: handler for runner in BY_PROCESS.values() for kind, handler in runner.deadline_handlers.items()},
        CONNECTION.process.name: connections.expire,
        **whole_supplier.DEADLINES,
    },
    yielding=YIELDING,
    mass_work={whole_supplier.WHOLE_SUPPLIER.name: whole_supplier.WHOLE_SUPPLIER.do},
    jobs=[gaps.DAILY_CHECK],
    tasks=[
        *(replace(kind, actions=_ACTIONS.get(kind, ())) for kind in task_kinds.OF_CASES),
        task_kinds.CANCELLATION_REFUSED,
        task_kinds.NOT_MOVED,
    ],
)

"""What a shadow run adds to the intake, the sweep, the task list and `doctor`."""

from adapter.calendar import local_day
from adapter.engine import shadow_setting
from adapter.engine.feature import Feature, Findings, Verdict
from adapter.engine.home import Home
from adapter.engine.intake.copies import COMPARE
from adapter.store.outbox import PREVIOUS
from adapter.takeover.shadow import balancing_data, copied, decisions, figures, going_live, reports, unanswered
from messages.text import _


def _check(home: Home) -> Findings:
    with home.read() as snapshot:
        if not snapshot.shadow.is_running:
            return
        planned = snapshot.deadlines.pending(going_live.DEADLINE)
        has_copies = snapshot.outbox.latest(1, kind=PREVIOUS)
    if planned:
        yield Verdict.OK, _("this is a shadow home until {day} begins", day=local_day(planned[0].due_at))
    else:
        yield Verdict.OK, _("this is a shadow home; it sends nothing until `go-live`")
    if not has_copies:
        yield Verdict.WARNING, _("no copy of what the previous system sends has arrived yet")


FEATURE = Feature(
    copied_interchanges=[reports.take_interchange, decisions.take_interchange],
    copied_files=[reports.take_xml],
    deadlines={COMPARE: decisions.compare_again, going_live.DEADLINE: going_live.end_shadow_run},
    tasks=[
        copied.DIFFERS,
        copied.NOT_FOLLOWED,
        balancing_data.OTHER_DATA,
        unanswered.UNANSWERED,
        *figures.TASKS,
        *shadow_setting.TASKS,
    ],
    checks={"shadow": _check},
)

"""Plugs master data into the intake, the sweep and the task list."""

from adapter.engine.feature import Feature
from adapter.master_data import (
    announcing,
    changes,
    definitions,
    grid_fees,
    lists,
    methods,
    proposals,
    requests,
    routes,
    welcome,
)
from adapter.master_data.list_objections import OBJECTION_READER

FEATURE = Feature(
    routes={
        "55156": routes.take_billing_feedback,
        "55673": routes.take_billing_feedback,
        "55220": routes.take_fee_feedback,
        "17133": routes.take_order,
        "55109": routes.take_customer_change,
        "17122": definitions.take_complaint,
    },
    readers=[OBJECTION_READER],
    deadlines={
        announcing.WAITING_NOTICE: announcing.send_waiting,
        grid_fees.MOVED_POINTS: grid_fees.announce_moved_points,
        methods.METHOD_NOTICES: methods.announce_method,
        welcome.WELCOME: welcome.welcome_if_new,
        **requests.REQUESTS.deadline_handlers,
        **routes.CUSTOMERS.deadline_handlers,
        **definitions.COMPLAINTS.deadline_handlers,
    },
    jobs=[lists.LIST_JOB],
    tasks=[
        announcing.SETTINGS_MISSING,
        announcing.DATA_MISSING,
        changes.UNUSUAL,
        requests.REVIEW,
        requests.FEES_OWED,
        proposals.PROPOSED,
        definitions.DOUBTED,
        definitions.NOT_KEPT,
        definitions.YEAR_UNKNOWN,
        definitions.SHORT_NOTICE,
    ],
    after_sweep={
        "notices.lists.update_lists": lists.FOLLOWER.chore,
        "notices.definitions.follow_switching_times": definitions.follow_switching_times,
    },
)

"""A follower deals with each revision once."""

import pytest

from adapter.engine.following import Follower


@pytest.fixture
def operator(new_operator):
    return new_operator("gpke", "2027-01-11 09:00")


def revise(operator):
    with operator.write() as work:
        return work.new_revision()


def test_it_goes_on_from_the_stored_revision_and_skips_its_own(operator):
    seen = []

    def apply(work, followed):
        seen.append(followed)
        work.new_revision()

    follower = Follower("lists", lambda snapshot, followed: followed, apply)
    with operator.write() as work:
        work.key_values.set("lists-followed", start := work.new_revision())
    follower.chore(operator.home)
    assert seen == []
    revise(operator)
    follower.chore(operator.home)
    follower.chore(operator.home)
    assert seen == [start]


def test_a_revision_that_overtakes_a_plan_is_dealt_with_next_time(operator):
    planned_at = []

    def plan(snapshot, followed):
        planned_at.append(snapshot.revision)
        if len(planned_at) == 1:
            revise(operator)

    follower = Follower("slow", plan, lambda work, plan: None, plans_outside_lock=True)
    first = revise(operator)
    for _sweep in range(3):
        follower.chore(operator.home)
    assert planned_at == [first, first + 1]

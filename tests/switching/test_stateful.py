"""Three suppliers fight over two points, with repeats, late and reordered messages, and downtime.

The model is what the suppliers believe, from nothing but the messages they get. It never looks at a case.
"""

import os
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import count, pairwise
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from adapter.calendar import local_day, month_start
from adapter.engine import intake
from adapter.errors import Refused
from adapter.register import FOREVER
from adapter.store.revisions import Cause
from adapter.switching import use_cases
from messages import utilmd as u
from messages.edifact import read_interchange, units, write_interchange
from messages.service import Aperak
from tests.support.operator import Operator
from tests.switching.cast import BAKERY, BK_B, LA, LB, LC, MUELLER, NB, READERS
from tests.switching.market import ADDRESS, BILANZKREIS, NAME, Market

POINTS = (MUELLER, BAKERY)
LOADED_FROM = date(2026, 1, 1)
REQUESTS = (u.Registration, u.Deregistration, u.Cancellation)
ANSWERS = (u.RegistrationAccepted, u.RegistrationRejected, u.DeregistrationAnswer, u.CancellationAnswer)

points = st.sampled_from(POINTS)
picks = st.integers(0, 30)
delays = st.sampled_from([False, False, False, True])


class Switching(RuleBasedStateMachine):
    regime: str
    seen: Counter  # what was sent in all runs, to show that they get somewhere

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.market = Market(
            lambda preset, now, keys: Operator(self.folder, preset, now, keys),
            now="2026-12-14 08:00",
            regime=self.regime,
            other_regime=[LC],
        )
        self.operator = self.market.operator
        for malo in POINTS:
            self.market.add_point(malo)
        self.references = (f"R{number}" for number in count())
        self.down = False
        self.in_flight, self.delivered = [], []  # (sender, message), and (sender, message, bytes)
        self.questions, self.announcements = [], {}
        self.requests, self.answers, self.refused, self.cancelled = {}, Counter(), set(), set()
        self.beliefs = {malo: [[LB, LOADED_FROM, FOREVER]] for malo in POINTS}  # oldest first

    @property
    def now(self):
        return self.operator.home.given_now

    def day(self, choice):
        """Few enough dates that requests collide: some days ahead, or a first of a month."""
        today = local_day(self.now)
        return today + timedelta(choice * 2) if choice < 4 else month_start(today, choice - 3)

    # What suppliers do

    @rule(
        supplier=st.sampled_from([LA, LB, LC]),
        malo=points,
        choice=st.integers(0, 6),
        months=st.sampled_from([None, None, 1, 2]),
        delayed=delays,
    )
    def register(self, supplier, malo, choice, months, delayed):
        start, packages = self.day(choice), (u.Package.of(BILANZKREIS[supplier]),)
        term = (month_start(start, months), "E03") if months else (None, "")
        message = u.Registration(self.market.number(), malo, start, packages, "E01", "ZW4", *term, NAME, ADDRESS, True)
        self.post(supplier, message, delayed)

    @precondition(lambda self: any(self.beliefs.values()))
    @rule(pick=picks, choice=st.integers(0, 6), withdraws=st.booleans(), delayed=delays)
    def deregister(self, pick, choice, withdraws, delayed):
        malo, (supplier, start, _) = _pick([(malo, one) for malo in POINTS for one in self.beliefs[malo]], pick)
        day, reason = (start, "ZH2") if withdraws else (self.day(choice), "ZT4")
        self.post(supplier, u.Deregistration(self.market.number(), malo, day, reason), delayed)

    @precondition(lambda self: self.requests)
    @rule(pick=st.integers(0, 2), delayed=delays)
    def cancel(self, pick, delayed):
        supplier, request = _pick(list(self.requests.values()), pick)
        self.post(supplier, u.Cancellation(self.market.number(), request.number, request.kind.document_code), delayed)

    @precondition(lambda self: self.questions)
    @rule(pick=st.integers(0, 2), code=st.sampled_from(["A36", "A34", "A35", "A30", "A43"]), delayed=delays)
    def answer(self, pick, code, delayed):
        supplier, question = _pick(self.questions, pick)
        end = {"A36": question.end, "A34": question.end - timedelta(3)}.get(code)
        message = u.ReleaseAnswer(self.market.number(), question.number, "E01", u.Answer(code, "E_0624"), end)
        self.post(supplier, message, delayed)

    @precondition(lambda self: self.announcements and not self.down)
    @rule(agrees=st.booleans())
    def answer_default_supply(self, agrees):
        number, gap = self.announcements.popitem()
        message = u.DefaultSupplyAnswer(self.market.number(), number, gap.reason, u.Answer("A02", "E_0615"))
        if agrees:
            packages = (replace(u.Package.of(BK_B), binding=False),)
            message = replace(
                message,
                reason="Z36",
                answer=u.Answer("A09", "E_0615"),
                start=gap.start,
                packages=packages,
                household=True,
            )
            self.beliefs[gap.malo].append([LB, gap.start, gap.end or FOREVER])
        self.post(LB, message, delayed=False)

    # What the way between them does

    @precondition(lambda self: self.in_flight)
    @rule(pick=picks)
    def arrive_late(self, pick):
        self.deliver(*self.in_flight.pop(pick % len(self.in_flight)))

    @precondition(lambda self: self.delivered)
    @rule(pick=picks, same_file=st.booleans())
    def repeat(self, pick, same_file):
        sender, message, data = _pick(self.delivered, pick)
        self.deliver(sender, message, data if same_file else None)

    @rule(hours=st.sampled_from([1, 7, 26, 80, 300]), down=delays)
    def let_time_pass(self, hours, down):
        self.operator.at(self.now + timedelta(hours=hours))
        self.down = down
        self.work()

    @precondition(lambda self: not self.down and len(self.delivered) > 8)
    @rule(choice=st.integers(5, 8))
    def close_the_bakery(self, choice):
        try:
            with self.operator.write() as work:
                use_cases.close_point(work, BAKERY, self.day(choice))
        except Refused:
            return
        self.work()

    def post(self, sender, message, delayed):
        if isinstance(message, REQUESTS):
            self.requests[message.number] = (sender, message)
        if delayed:
            self.in_flight.append((sender, message))
        else:
            self.deliver(sender, message)

    def deliver(self, sender, message, data=None):
        data = data or write_interchange(sender, NB, self.now, next(self.references), [message])
        self.delivered.append((sender, message, data))
        with self.operator.home.write(Cause("system", "test")) as work:
            intake.store(work, "message.txt", data, "command")
        self.work()

    def work(self):
        if self.down:
            return
        self.operator.tick()
        sent = []
        for row, content in self.operator.sent():
            for unit in units(read_interchange(content)) if row.kind == "edifact" else ():
                assert unit.pruefidentifikator != "CONTRL"
                if unit.pruefidentifikator == "APERAK" and not (aperak := Aperak.read(unit)).accepted:
                    assert unit.segments.text("ERC+*") in ("Z17", "Z33"), aperak.reason
                    self.refused.add(aperak.vorgang_number)
                elif unit.pruefidentifikator in READERS:
                    sent.append((row.recipient, READERS[unit.pruefidentifikator].read(unit)))
        for supplier, message in sorted(sent, key=lambda item: item[1].number):
            self.seen[message.kind.pruefidentifikator] += 1
            self.learn(supplier, message)

    # What suppliers conclude

    def learn(self, supplier, message):
        if isinstance(message, ANSWERS):
            asker, request = self.requests[message.request]
            assert asker == supplier
            self.answers[message.request] += 1
        match message:
            case u.RegistrationAccepted():
                self.beliefs[message.malo].append([supplier, message.start, message.end or FOREVER])
            case u.DeregistrationAnswer(day=date() as day):
                self.give_up(supplier, request.malo, day)
            case u.CancellationAnswer(answer=u.Answer("E15")):
                self.cancelled.add(request.original)
            case u.ReleaseRequest():
                self.questions.append((supplier, message))
            case u.AssignmentEnded(end=day) | u.AssignmentVoided(start=day):
                self.give_up(supplier, message.malo, day)
            case u.Termination() if message.announcement:
                self.give_up(supplier, message.malo, message.end)
            case u.DefaultSupply(announcement=""):
                self.announcements[message.number] = message
            case u.DefaultSupply():
                del self.announcements[message.announcement]
                self.beliefs[message.malo].append([supplier, message.start, message.end or FOREVER])
            case u.Cancellation():
                self.announcements.pop(message.original, None)

    def give_up(self, supplier, malo, day):
        held = next(one for one in self.beliefs[malo] if one[0] == supplier and one[1] <= day < one[2])
        held[2] = day
        self.beliefs[malo] = [one for one in self.beliefs[malo] if one[1] < one[2]]

    # What must hold

    @invariant()
    def no_two_suppliers_believe_that_they_hold_a_point(self):
        for beliefs in self.beliefs.values():
            for earlier, later in pairwise(sorted(beliefs, key=lambda one: one[1])):
                assert earlier[2] <= later[1]

    @invariant()
    def the_register_agrees_with_them(self):
        for malo, beliefs in self.beliefs.items():
            timeline = self.operator.timeline(malo)
            edges = {day for _, *period in beliefs for day in period} | {piece.start for piece in timeline}
            for day in edges - {FOREVER}:
                believer = next((supplier for supplier, start, end in beliefs if start <= day < end), None)
                assert timeline.supplier_on(day) == believer, (malo, day)

    @invariant()
    def nothing_is_answered_twice(self):
        assert all(times + (number in self.cancelled) == 1 for number, times in self.answers.items())

    def teardown(self):
        try:
            self.wind_up()
        finally:
            self.operator.home.close()
            shutil.rmtree(self.folder)

    def wind_up(self):
        """In the end every request has its answer, and every day its supplier."""
        self.down = False
        while self.in_flight:
            self.deliver(*self.in_flight.pop())
        self.work()
        while any(not case.closed_at for malo in POINTS for case in self.market.cases(malo)):
            for task in self.operator.tasks("switching.no-default-supplier"):
                self.operator.decide(task, "announce")
            self.let_time_pass(24 * 15, down=False)
            assert self.now.year < 2030
        self.no_two_suppliers_believe_that_they_hold_a_point()
        self.the_register_agrees_with_them()
        self.nothing_is_answered_twice()
        assert self.requests.keys() == self.answers.keys() | self.cancelled | (self.refused & self.requests.keys())
        assert all(piece.data.supplier for malo in POINTS for piece in self.operator.timeline(malo))


def _pick(items, from_the_end):
    return items[-1 - from_the_end % len(items)]


@pytest.mark.parametrize("regime", ["gpke", "monthly"])
def test_no_second_supplier_no_unanswered_request_and_no_double_answer(regime):
    machine = type("Switching", (Switching,), {"regime": regime, "seen": Counter()})
    run_state_machine_as_test(
        machine,
        settings=settings(
            max_examples=int(os.environ.get("SWITCHING_EXAMPLES", "8")),
            stateful_step_count=45,
            derandomize=True,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
    assert machine.seen.keys() >= {"55002", "55003", "55005", "55006", "55010", "55013", "55024", "55037"}

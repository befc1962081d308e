"""Sending again in the browser, as far as the directory, the broker or the mail server."""

import pytest
from playwright.sync_api import expect

from adapter.engine.relay import relay
from messages.schedule import read_schedule
from tests.operations.conftest import certificates, rabbit  # noqa: F401
from tests.operations.test_resending import DAY, line  # noqa: F401
from tests.reporting.schedules.tso import acknowledgement
from tests.web.browser import press, press_twice, sit_down


@pytest.fixture
def home():
    """Each test brings its own."""


def test_a_file_and_a_refused_day_arrive_once_more(page, line):  # noqa: F811
    operator, collect = line
    [first], [(row, _)] = collect(), operator.sent()

    def send(button):
        press(page, button), press_twice(page, "Ja, ausführen")
        expect(page.locator("#outcome")).to_contain_text("In den Postausgang")
        relay(operator.home)
        return collect()

    sit_down(page, operator, f"/messages/out/{row.id}")
    assert send("Datei erneut senden") == [first]

    operator.receive(acknowledgement(DAY, 1, "A02"))
    page.goto(f"/schedules/{DAY}")
    expect(page.locator("tbody tr").first).to_contain_text("abgelehnt")
    [second] = send("Neue Version senden")
    assert second != first
    assert read_schedule(operator.sent()[-1][1]).version == 2

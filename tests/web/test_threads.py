"""A message leads to all that belongs with it, and says truly how far it has come."""

import pytest

from adapter.web.queries.codes import answer_code
from messages.edifact import Finding, read_interchange, units
from messages.service import Aperak
from tests.switching.cast import LA, MUELLER
from tests.switching.market import FEB, Market
from tests.switching.test_monthly import HEADER, MUELLER_ROW
from tests.web.client import api_of

TOO_LATE = "2027-01-05 10:00"


@pytest.fixture
def market(new_operator):
    return Market(new_operator, "monthly").add_point()


def messages(api):
    return {one["pruefidentifikator"]: one for one in api.get(f"/api/v1/points/{MUELLER}").json()["messages"]}


def test_a_rejection_that_names_no_point_is_on_its_page_with_request_receipt_and_case(market):
    market.register(LA, FEB, TOO_LATE)
    api = api_of(market.operator.home)
    request, rejection = messages(api)["55001"], messages(api)["55003"]
    assert ([answer["id"] for answer in request["answers"]], rejection["answers_to"]["id"]) == (
        [rejection["id"]],
        request["id"],
    )
    assert request["case"] == rejection["case"] and request["case"]["state"] == "rejected"
    assert (request["status"], rejection["status"]) == ("taken", "delivered")

    [aperak] = request["receipts"]
    [subject] = api.get(f"/api/v1/messages/out/{aperak['outbox_id']}").json()["receipt_for"]
    assert (aperak["message_type"], aperak["accepted"], subject["inbox_id"]) == ("APERAK", True, request["inbox_id"])

    segments = api.get(f"/api/v1/messages/in/{request['inbox_id']}?language=de").json()["body"]["segments"]
    meanings = {segment["text"][:6]: segment["meaning"] for segment in segments}
    assert (meanings["DTM+92"], meanings["STS+7+"][:18]) == ("01.02.2027 00:00", "Lieferantenwechsel")


@pytest.mark.parametrize("state", ["acknowledged", "refused"])
def test_a_file_shows_when_it_was_made_handed_over_and_answered(market, state):
    operator = market.operator
    (blocker := operator.folder / "outbox" / LA).touch()
    market.register(LA, FEB, TOO_LATE)
    api, (row, content) = api_of(operator.home), operator.sent()[-1]

    def delivery():
        file = api.get(f"/api/v1/messages/out/{row.id}").json()["dispatch"]
        return file["state"], *(file[name] and file[name][:10] for name in ("created_at", "sent_at", "answered_at"))

    assert (delivery(), messages(api)["55003"]["status"]) == (("queued", "2027-01-05", None, None), "queued")
    blocker.unlink()
    operator.tick("2027-01-07 10:00")
    assert delivery() == ("delivered", "2027-01-05", "2027-01-07", None)
    ours = next(units(read_interchange(content)))
    aperak = Aperak.rejecting(ours, "A1", [Finding("Z33", "?")]) if state == "refused" else Aperak.accepting(ours, "A1")
    receipt = operator.receive_items(LA, aperak, at="2027-01-08 10:00")
    assert delivery() == (state, "2027-01-05", "2027-01-07", "2027-01-08")
    theirs = api.get(f"/api/v1/messages/in/{receipt.id}").json()
    assert [file["outbox_id"] for file in theirs["receipt_for"]] == [row.id]
    assert [task["kind"] for task in theirs["tasks"]] == ["receipt.refused"] * (state == "refused")


def test_a_rejected_row_of_a_list_shows_its_rejection(market):
    market.send_list(LA, HEADER + MUELLER_ROW, TOO_LATE)
    shown = api_of(market.operator.home).get(f"/api/v1/points/{MUELLER}").json()["messages"]
    [row] = (one for one in shown if one["inbox_id"])
    assert (row["status"], row["case"]["state"]) == ("taken", "rejected")
    assert [answer["note"][:9] for answer in row["answers"]] == ["abgelehnt"]


def test_answer_codes_are_put_into_words():
    words = {code: answer_code(code) for code in ("A02:E_0038", "A02:E_0063", "A77:E_9999", "")}
    assert list(words.values()) == ["the Zählpunkt is not active then", "refusal", "", ""]

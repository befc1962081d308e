"""The MaLo-ID web service, from the request to the call at a supplier's server."""

import json
import ssl
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from uuid import uuid4

import jsonschema
import pytest
import trustme
import yaml
from sqlalchemy import event

from adapter.partners.rules.identification import Criteria
from adapter.partners.store.lookup import points_like
from adapter.register import Customer
from adapter.store import audit
from tests.support.environment import shared
from tests.support.mail import Certificates
from tests.support.operator import AUENSTROM, BERGLICHT, MSB, NB, TSO
from tests.web.client import client_of

SECRET = "a-secret-that-only-the-proxy-has"
KEYS = {"malo_ident.enabled": True, "malo_ident.proxy_secret": SECRET}
ANNA, BERND, CARLA, CLOSED = "51000000102", "51000000219", "51000000326", "51000000433"
STREET = {"zipCode": "86899", "street": "Muehlstr."}


class Supplier(HTTPServer):
    status = 202

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.calls = []


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.calls.append((self.path, self.headers, body))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def supplier():
    with Supplier() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def grid(new_operator, supplier, tmp_path):
    def make(**keys):
        operator = new_operator("gpke", "2027-01-11 09:00", keys=KEYS | keys)
        file = tmp_path / "partners.csv"
        file.write_text(f"mp_id,name,role,api_url\n{AUENSTROM},A,LF,http://127.0.0.1:{supplier.server_port}/mako/\n")
        assert operator.cli("import", "partners", file).status == 0
        place = {"postcode": "86899", "street": "Mühlstraße", "city": "Talgrund"}
        operator.add_point(ANNA, house_number="3a", meter_number="1EMH01", **place)
        operator.add_point(BERND, house_number="5", meter_number="1EMH02", **place)
        operator.add_point(CARLA, house_number="5", meter_number="1EMH03", **place)
        operator.add_point(CLOSED, end=date(2026, 7, 1), house_number="9", **place)
        with operator.write() as work:
            for malo, name in ((ANNA, ("Müller", "Anna")), (BERND, ("Müller", "Bernd")), (CARLA, ("Roth", "Carla"))):
                work.customers.save(malo, Customer(*name))
        return operator

    return make


def ask(operator, *, ids=None, name=None, address=None, headers=None, **fields):
    body = {
        "identificationDateTime": "2027-01-31T23:00:00Z",
        "energyDirection": "consumption",
        "identificationParameterId": ids or {},
        "identificationParameterAddress": {"name": name or {}, "address": address or {}},
    }
    usual = {"X-Proxy-Secret": SECRET, "X-Market-Partner": AUENSTROM}
    usual |= {"transactionId": str(uuid4()), "creationDateTime": "2027-01-11T08:00:00.1704Z"}
    return client_of(operator.home).post("/maloId/request/v1", json=body | fields, headers=usual | (headers or {}))


def outcome(body):
    return body.get("responseCode") or body["dataMarketLocation"]["maloId"]


def test_the_answer_goes_through_the_outbox_to_the_stored_address(grid, supplier):
    operator, transaction = grid(), str(uuid4())
    reply = ask(operator, ids={"meterNumbers": ["1emh01"]}, address=STREET, headers={"transactionId": transaction})
    assert (reply.status_code, reply.content, supplier.calls) == (202, b"", [])
    operator.tick()
    [(path, headers, body)] = supplier.calls
    assert path == f"/mako/maloId/dataForMarketLocationPositive/v1?referenceId={transaction}"
    assert headers["creationDateTime"] == "2027-01-11T08:00:00Z"

    def party(mp_id):
        return [{"marketPartnerId": int(mp_id), "executionTimeFrom": "2025-12-31T23:00:00Z"}]

    location = body["dataMarketLocation"]
    assert (location["maloId"], location["dataMarketLocationSuppliers"]) == (ANNA, party(BERGLICHT))
    assert location["dataMarketLocationNetworkOperators"] == party(NB)
    assert location["dataMarketLocationTransmissionSystemOperators"] == party(TSO)
    assert body["dataMeterLocations"][0]["dataMeterLocationMeasuringPointOperators"] == party(MSB)
    assert "Anna" not in json.dumps(body)
    with operator.read() as snapshot:
        row = audit.latest(snapshot.connection, 1)[0]
    assert (row.actor, row.details) == (AUENSTROM, {"transaction": transaction, "malo": ANNA, "code": None})


def test_both_answers_fit_the_published_schema(grid, supplier):
    published = yaml.safe_load(shared("schemas/malo-ident/maloIdentV1.yaml").read_text(encoding="utf-8"))
    operator = grid()
    ask(operator, ids={"maloId": ANNA})
    ask(operator, ids={"maloId": CLOSED})
    operator.tick()
    for (_path, _headers, body), name in zip(supplier.calls, ("resultPositive", "resultNegative"), strict=True):
        schema = {"$ref": f"#/components/schemas/{name}", "components": published["components"]}
        assert list(jsonschema.Draft4Validator(schema).iter_errors(body)) == []


def test_points_are_found_as_the_tree_says(grid, supplier):
    mueller, melo = {"surnames": "MUELLER"}, {"meloIds": [f"DE00011186899{CARLA:0>20}"]}
    cases = [
        ({"ids": {"maloId": BERND}}, BERND),
        ({"ids": {"maloId": "51000000540"}}, "A14"),
        ({"ids": {"maloId": CLOSED}}, "A10"),
        ({"ids": {"maloId": CLOSED}, "identificationDateTime": "2026-05-31T22:00:00Z"}, CLOSED),
        ({"address": STREET | {"houseNumber": 3, "houseNumberAddition": "A"}}, ANNA),
        ({"address": STREET | {"houseNumber": 3, "houseNumberAddition": "A"}, "energyDirection": "production"}, "A02"),
        ({"address": STREET | {"houseNumber": 5}}, "A02"),
        ({"address": STREET, "name": {"surnames": "Roth"}}, CARLA),
        ({"address": STREET, "name": mueller}, "A03"),
        ({"address": STREET | {"houseNumber": 5}, "name": mueller}, BERND),
        ({"ids": {"meterNumbers": ["1EMH02"]}, "name": mueller}, BERND),
        ({"ids": {"meterNumbers": ["1EMH01", "1EMH02"]}, "name": mueller | {"firstnames": "Anna"}}, ANNA),
        ({"ids": {"meterNumbers": ["1EMH01", "1EMH02"]}, "name": mueller, "address": STREET}, "A06"),
        ({"ids": melo, "address": STREET}, CARLA),
        ({"ids": melo}, "A02"),
        ({}, "A02"),
    ]
    operator = grid()
    assert {ask(operator, **request).status_code for request, _expected in cases} == {202}
    operator.tick()
    assert [outcome(body) for _path, _headers, body in supplier.calls] == [expected for _request, expected in cases]


def test_a_near_miss_is_answered_like_a_wild_guess(grid, supplier):
    operator = grid()
    ask(operator, ids={"meterNumbers": ["1EMH01"]}, name={"surnames": "Roth"})
    ask(operator, ids={"meterNumbers": ["9XYZ"]}, name={"surnames": "Niemand"})
    operator.tick()
    assert [body for _path, _headers, body in supplier.calls] == [{"decisionTree": "E_0594", "responseCode": "A02"}] * 2


def test_only_known_suppliers_with_sound_requests_are_taken(grid):
    operator = grid()
    for headers in ({"X-Proxy-Secret": ""}, *({"X-Market-Partner": one} for one in (BERGLICHT, MSB, "1", ""))):
        assert ask(operator, ids={"maloId": ANNA}, headers=headers).status_code == 401
    for bad in (
        {"headers": {"transactionId": "7"}},
        {"identificationDateTime": "2027-02-01T00:00:00Z"},
        {"identificationDateTime": "0001-01-01T00:00:00Z"},
        {"ids": {"meterNumbers": ["1"] * 21}},
        {"address": {"zipCode": "8\x00"}},
    ):
        assert ask(operator, **bad).status_code == 400
    assert operator.sent() == []


def test_it_is_off_by_default(new_operator):
    assert ask(new_operator("gpke", "2027-01-11 09:00")).status_code == 404


def test_the_limit_holds_for_a_minute_and_a_retry_is_answered_once(grid):
    operator, first = grid(**{"malo_ident.requests_per_minute": 2}), str(uuid4())
    assert ask(operator, headers={"transactionId": first}).status_code == 202
    assert ask(operator, headers={"initialTransactionId": first}).status_code == 202
    assert [ask(operator).status_code for _ in range(2)] == [202, 429]
    assert ask(operator.at("2027-01-11 09:01")).status_code == 202
    assert len(operator.sent()) == 3


@pytest.mark.parametrize("status", [307, 500])
def test_an_answer_that_is_not_taken_waits_and_is_marked_as_a_retry(grid, supplier, status):
    operator, supplier.status = grid(), status
    ask(operator, ids={"maloId": ANNA})
    operator.tick()
    assert f"answers with the status {status}" in operator.task_texts()[0]
    assert [row.sent_at for row, _content in operator.sent()] == [None]
    supplier.status = 202
    operator.tick()
    (path, first, _body), (same_path, second, _same) = supplier.calls
    assert (same_path, second["initialTransactionId"]) == (path, first["transactionId"])
    assert operator.tasks() == []


@pytest.mark.parametrize("url", ["http://api.example.org", "https://a:b@api.example.org", "api.example.org"])
def test_an_address_must_be_plain_https(new_operator, tmp_path, url):
    file = tmp_path / "partners.csv"
    file.write_text(f"mp_id,name,role,api_url\n{AUENSTROM},A,LF,{url}\n")
    assert "is not an address" in new_operator("gpke", "2027-01-11 09:00").cli("import", "partners", file).err


def test_every_look_up_uses_an_index(grid):
    asked = Criteria("Mühlstr", postcode="86899", meter_numbers=frozenset("1"), melos=frozenset("D"))
    with grid().read() as snapshot:
        connection, queries = snapshot.connection, []
        if connection.dialect.name != "sqlite":
            pytest.skip("PostgreSQL reads so small a table whole")
        event.listen(connection, "before_cursor_execute", lambda *call: queries.append(call[2:4]))
        assert points_like(connection, asked) == [ANNA, BERND, CARLA, CLOSED]
        plans = [connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", values).all() for sql, values in queries[:]]
    assert [plan[0][-1].split(" (")[0].split()[-1] for plan in plans] == [
        *("ix_supply_meter", "ix_supply_melo", "ix_supply_address", "ix_supply_address")
    ]
    assert all(plan[0][-1].startswith("SEARCH") for plan in plans)


@pytest.mark.parametrize("lacking", [None, "ca_file", "cert_file", "right name"])
def test_over_https_both_sides_must_prove_who_they_are(grid, tmp_path, lacking):
    theirs, authority, ours = Certificates(tmp_path), trustme.CA(), tmp_path / "ours.pem"
    authority.issue_cert("talgrund.example").private_key_and_cert_chain_pem.write_to_path(ours)
    authority.configure_trust(theirs.server_context)
    theirs.server_context.verify_mode = ssl.CERT_REQUIRED
    files = {"ca_file": theirs.ca_file, "cert_file": ours}
    operator = grid(**{f"malo_ident.{key}": str(file) for key, file in files.items() if key != lacking})
    with Supplier() as server:
        server.socket = theirs.server_context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"https://{'localhost' if lacking == 'right name' else '127.0.0.1'}:{server.server_port}"
        (file := tmp_path / "https.csv").write_text(f"mp_id,name,role,api_url\n{AUENSTROM},A,LF,{url}\n")
        assert operator.cli("import", "partners", file).status == 0
        ask(operator, ids={"maloId": ANNA})
        operator.tick()
        server.shutdown()
    assert [outcome(body) for _path, _headers, body in server.calls] == ([] if lacking else [ANNA])
    assert any(str(server.server_port) in text for text in operator.task_texts()) == bool(lacking)

"""Every page of the console, with sums and explanations for the largest Bilanzkreis."""

import re
import statistics
import time
from decimal import Decimal
from html import unescape
from urllib.parse import urlencode

from fastapi.testclient import TestClient

from adapter.calendar import DAY, month_start
from adapter.operations import indexing
from adapter.register import Role
from adapter.reporting.use_cases import zaehlpunkte
from adapter.settlement.store import invoices
from adapter.takeover.comparison import last_month
from adapter.web import accounts, app
from messages.identifiers import mp_id_from
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import (
    ANALYTIC_MONTH,
    INCUMBENT_BK,
    LARGE_CUSTOMER,
    MABIS_MONTH,
    MONTH,
    YEAR,
    Generated,
    malo,
)
from tests.support.operator import BERGLICHT
from tests.web import cast

_TARGET_MS = 300
_OWN_ROW_MS = 100
_INCUMBENT = mp_id_from("990100000000")
_AROUND_FEW = {"over": 15, "under": 16}  # the ranks of the suppliers with about 5,000 points in a million


def build_index(site):
    """What the service does beside its other work after a large import."""
    with Generated(site) as operator, stopwatch() as watch:
        indexing.catch_up(operator.home)
    yield Figure("Build the search's index", watch.seconds, grows=True)


def searches(operator, points):
    """Rare and common words, and filters with few and with many hits. Every customer here is a Müller."""
    last = points - 1
    with operator.read() as snapshot:
        suppliers = [partner.mp_id for partner in snapshot.partners.all(Role.LF) if partner.mp_id.startswith("9901")]
    texts = {
        "common-name": "müller",
        "rare-name": f"MUELLER {last}",
        "street": f"Mühlenweg {last % 5000}",
        "postcode": "86799",
        "end-of-id": malo(last)[4:],
        "start-of-id": malo(last)[:8],
        "file": "utilmd",
        "nothing": "Zugspitzallee",
    }
    paths = {f"search-{name}": f"/search?{urlencode({'q': text})}" for name, text in texts.items()}
    paths |= {f"points-{name}": f"/points?{urlencode({'q': text})}" for name, text in texts.items()}
    for side, rank in _AROUND_FEW.items():
        of_supplier = f"/points?supplier={sorted(suppliers)[min(rank, len(suppliers) - 1)]}"
        paths |= {f"points-just-{side}": of_supplier, f"points-just-{side}-by-address": f"{of_supplier}&sort=address"}
    return paths | {
        "points-of-largest": f"/points?bilanzkreis={INCUMBENT_BK}",
        "points-of-smallest": f"/points?supplier={suppliers[-1]}",
        "points-two-filters": f"/points?q=müller&supplier={suppliers[-1]}&sort=address",
        "outbox-by-recipient": "/messages?box=out&sort=recipient",
    }


def pages(site):
    with Generated(site) as operator:
        paths = _paths(operator) | _tables(operator) | _forms() | searches(operator, site.points)
        with TestClient(app.create_app(operator.home), base_url="http://127.0.0.1") as client:
            _log_in(operator, client)
            paths |= _calculated(operator, client) | _checked(operator, client)
            for name, (action, filters) in _questions(operator).items():
                with stopwatch() as watch:
                    paths[name] = _answer(client, action, filters)
                yield Figure(f"The calculation behind the page `{name}`", watch.seconds)
            paths["sum-changes-sorted"] = f"{paths['sum-changes']}&sort=-label"
            page_ms = {name: _milliseconds(client, path) for name, path in paths.items()}
            pictures = {
                name: re.search(r'<img[^>]* src="(/charts/[^"]+)"', client.get(paths[name]).text) for name in paths
            }
            picture_ms = {name: _milliseconds(client, unescape(at[1]), 1) for name, at in pictures.items() if at}
    assert {"sums", "versions", "series-versions", "preview"} <= picture_ms.keys(), "a chart was refused"
    slow = [name for name in page_ms if page_ms[name] > _OWN_ROW_MS]
    for name in slow:
        yield Figure(f"Console page `{name}`", page_ms.pop(name), "ms", at_most=_TARGET_MS)
    if page_ms:
        work = f"The slowest of {len(page_ms)} {'other ' * bool(slow)}console pages"
        yield Figure(work, max(page_ms.values()), "ms", at_most=_TARGET_MS, note=max(page_ms, key=page_ms.get))
    note = f"slowest: {max(picture_ms, key=picture_ms.get)}, {max(picture_ms.values()):,.0f} ms"
    yield Figure(
        f"The median of {len(picture_ms)} chart pictures", statistics.median(picture_ms.values()), "ms", note=note
    )


def _paths(operator):
    """The pages of the console's own tests, moved to this operator, with something to show on each."""
    _correct_a_series(operator)
    operator.receive(b"UNA:+.? 'UNB+cut off")
    with operator.read() as snapshot:
        [invoice] = invoices.where(snapshot.connection, {}, limit=1)
    ours = {
        cast.AUENSTROM.bilanzkreis: INCUMBENT_BK,
        cast.AUENSTROM.mp_id: BERGLICHT,
        cast.RAISED.malo: LARGE_CUSTOMER,
        cast.DISPUTED.malo: LARGE_CUSTOMER,
        "P000001": LARGE_CUSTOMER,
        "2027-02-": f"{MONTH[0]:%Y-%m-}",
        "INVOICE": invoice.number,
    }
    paths = {name: re.sub("|".join(ours), lambda found: ours[found[0]], path) for name, path in cast.PAGES.items()}
    return paths | {
        "series-versions": f"/charts/series-versions?bilanzkreis={INCUMBENT_BK}&first={MABIS_MONTH}",
        "explain-series": f"/explain/series?bilanzkreis={INCUMBENT_BK}&start={MABIS_MONTH}T12:00:00Z",
    }


def _tables(operator):
    """What the page of procedures leads to, and is read on request."""
    with operator.read() as snapshot:
        series = [one for one in zaehlpunkte(snapshot) if one.bilanzkreis == INCUMBENT_BK]
    plain = ("procedures", "outages", "import-history", "lists", "zaehlpunkte", "profiles", "charts")
    paths = {name: f"/{name}" for name in plain} | {
        "schedule-days": f"/schedule-days?month={MONTH[0]}",
        "point-messages": f"/point-messages?malo={LARGE_CUSTOMER}",
        "point-curve": f"/point-curve?malo={LARGE_CUSTOMER}",
        "grid-series": f"/grid-series?month={ANALYTIC_MONTH[0]}",
        "analytic-groups": f"/analytic-groups?day={ANALYTIC_MONTH[0]}",
        "explain-balance": f"/explain/balance?start={ANALYTIC_MONTH[0]}T12:00:00Z",
        "exchanged-series": "/balance/exchanged",
    }
    for one in series:
        name = f"clearing-{one.series_type}-{'supplier' if one.supplier else 'bilanzkreis'}"
        paths[name] = f"/clearing-lists?zaehlpunkt={one.id}&month={MABIS_MONTH}"
        paths[f"{name}-backwards"] = f"{paths[name]}&sort=-malo&page=2"
    return paths


def _questions(operator):
    """The tables that are calculated first, but for the forecast and its quality, which need more grid series."""
    with operator.read() as snapshot:
        today = snapshot.today
    return {
        "sum-changes": ("/sum-changes", {"first": MABIS_MONTH, "since": today}),
        "profile-costs": ("/balance/profiles", {"first": ANALYTIC_MONTH[0], "profile": "H0", "instead": "H25"}),
    }


def _forms():
    """Those that need no more than a point or a supplier."""
    forms = (route.path for topic in app._TOPICS for route in topic.pages.routes if route.path.endswith("/form"))
    filled = {form: form.replace("{malo}", LARGE_CUSTOMER).replace("{mp_id}", _INCUMBENT) for form in forms}
    return {form: path for form, path in filled.items() if "{" not in path}


def _checked(operator, client):
    """A month's reconciliation, and the comparison if there is an archive. Only their pages are timed."""
    reconciliation = _result(client, "/reconciliation", MABIS_MONTH, month_start(MABIS_MONTH, 1))
    paths = {"reconciliation": reconciliation, "reconciliation-sorted": f"{reconciliation}&sort=-sum_kwh&page=2"}
    with operator.read() as snapshot:
        month = last_month(snapshot)
    if not month:
        return paths | {"previous": "/previous"}
    paths["previous"] = previous = _result(client, "/previous", month, month_start(month, 1))
    paths |= {f"previous-{name}": previous.replace("?", f"/{name}?") for name in ("points", "sums")}
    return paths | {"previous-chart": f"/previous/chart?month={month}&bilanzkreis={INCUMBENT_BK}&type=SLS"}


def _result(client, action, start, end):
    return _answer(client, action, {"first": start, "last": end - DAY})


def _answer(client, action, filters):
    """The address of a calculation, once it is done."""
    entries = {"csrf": _csrf(client, f"{action}/form"), **filters}
    path = client.post(action, data=entries).url.copy_remove_param("done").raw_path.decode()
    while "Refresh" in (page := client.get(path)).headers:
        time.sleep(0.2)
    assert "<table" in page.text, page.text[-2000:]
    return path


def _calculated(operator, client):
    """A year's preview and accrual. They are worked out in the background, and only their pages are timed."""
    paths = {f"settlement-{kind}": _result(client, f"/settlements/{kind}s", *YEAR) for kind in ("preview", "accrual")}
    with operator.read() as snapshot:
        supplier = snapshot.register.timeline(LARGE_CUSTOMER).supplier_on(YEAR[0])
    lines = f"{paths['settlement-preview']}/lines/{supplier}"
    paths |= {"preview-lines": f"{lines}?sort=-malo", "preview-lines-of-a-point": f"{lines}?malo={LARGE_CUSTOMER}"}
    assert f"/points/{LARGE_CUSTOMER}" in client.get(paths["preview-lines-of-a-point"]).text
    preview = paths["settlement-preview"]
    return paths | {"preview-to-send": f"{preview}/to-send", "preview-sending": f"{preview}/send/form"}


def _correct_a_series(operator):
    with operator.write() as work:
        timeline = work.register.timeline(LARGE_CUSTOMER)
        changed = timeline.change(MABIS_MONTH, month_start(MABIS_MONTH, 1), annual_kwh=Decimal(50_000))
        work.register.save(LARGE_CUSTOMER, changed)
    operator.tick()


def _log_in(operator, client):
    with operator.write() as work:
        accounts.set_user(work, "clerk", "clerk", cast.PASSWORD)
    client.post("/login", data={"csrf": _csrf(client, "/login"), "name": "clerk", "password": cast.PASSWORD})


def _csrf(client, path):
    return re.search(r'name="csrf" value="(\w+)"', client.get(path).text)[1]


def _milliseconds(client, path, times=3):
    measured = []
    for _ in range(times):
        with stopwatch() as watch:
            answer = client.get(path)
        assert answer.status_code == 200 and answer.url.path != "/login", (path, answer.text[-2000:])
        measured.append(1000 * watch.seconds)
    return statistics.median(measured)

"""What the demo leaves behind."""

from adapter.demo import talgrund

PASSWORD = "correct horse battery"
AUENSTROM = talgrund.AUENSTROM
_OWN = [p for p in talgrund.points() if p.sort == "household" and p.supplier is talgrund.OWN_SALES]
RAISED, DISPUTED, UNTOUCHED = _OWN[0], _OWN[1], _OWN[20]  # the first two went to Auenstrom, which asked for more
TASK = 2  # the disputed forecast; the first was about missing temperatures, and is closed

_SUM = f"bilanzkreis={AUENSTROM.bilanzkreis}"
_NOON = "start=2027-02-01T12:00:00%2B01:00"
PAGES = {
    "today": "/",
    "tasks": "/tasks",
    "closed-tasks": "/tasks?closed=true",
    "task": f"/tasks/{TASK}",
    "points": "/points",
    "point": f"/points/{RAISED.malo}",
    "disputed-point": f"/points/{DISPUTED.malo}",
    "search": "/search?q=P000001",
    "search-by-name": "/search?q=str",
    "points-by-address": "/points?sort=-address&page=2",
    "points-by-name": "/points?q=str",
    "points-of-supplier": f"/points?supplier={AUENSTROM.mp_id}",
    "points-of-profile": "/points?profile=H0",
    "unsupplied-points": "/points?unsupplied=true",
    "partners": "/partners",
    "partner": f"/partners/{AUENSTROM.mp_id}",
    "deadlines": "/deadlines",
    "inbox": "/messages",
    "outbox": "/messages?box=out",
    "quarantine": "/messages?box=quarantine",
    "message": "/messages/in/1",
    "sent-message": "/messages/out/1",
    "schedules": "/schedules?month=2027-02-01",
    "schedule": "/schedules/2027-02-01",
    "schedule-versions": "/schedule-versions?first=2027-02-01",
    "explain-schedule": f"/explain/schedule?{_SUM}&{_NOON}",
    "explain-sum": f"/explain/sum?{_SUM}&{_NOON}",
    "explain-point": f"/explain/point?malo={RAISED.malo}&{_NOON}",
    "sums": f"/charts/sums?{_SUM}&first=2027-02-01&last=2027-02-07",
    "balance": "/charts/balance?first=2027-02-01",
    "profile": "/charts/profile",
    "temperatures": "/charts/temperatures?first=2027-01-01&last=2027-02-10",
    "versions": "/charts/schedule-versions?first=2027-02-01",
    "series-versions": "/charts/series-versions",
    "preview": "/charts/preview?first=2027-02-01&last=2027-02-07&profile=H0&target=H25",
    "settlements": "/settlements",
    "settlement": "/settlements/INVOICE",
    "invoice-lines": "/invoice-lines?number=INVOICE",
    "under-way": "/under-way",
    "bookings": "/settlements/bookings",
    "readings": f"/points/{RAISED.malo}/readings",
    "explain-invoice": "/explain/invoice?number=INVOICE",
    "cases": "/cases?closed=true",
    "proposals": "/proposals",
    "uploads": "/uploads",
    "upload-profile": "/uploads?kind=profile",
    "upload-message": "/uploads?kind=messages",
    "audit": "/audit",
}

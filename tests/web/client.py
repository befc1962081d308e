import time
from unittest.mock import patch

from lxml import html
from starlette.testclient import TestClient

from adapter.settlement.store import invoices
from adapter.store.revisions import Cause
from adapter.web import accounts
from adapter.web.app import create_app
from tests.web.cast import PAGES, PASSWORD

APP = create_app(None)  # building its routes takes longer than most tests, so each test only puts its home in


def client_of(home, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    APP.state.home = home
    return TestClient(APP, headers=headers, follow_redirects=False)


def add_clerk(home):
    """A hash names its own cost, so this one logs in quickly."""
    with home.write(Cause("command", "test", "admin")) as work, patch.object(accounts, "_SCRYPT", (2, 1, 1)):
        accounts.set_user(work, "clerk", "clerk", PASSWORD)


def demo_pages(home):
    with home.read() as snapshot:
        number = next(invoices.where(snapshot.connection, {})).number
    return {name: path.replace("INVOICE", number) for name, path in PAGES.items()}


def csrf_on(client, path):
    return html.fromstring(client.get(path).text).xpath("//input[@name='csrf']/@value")[0]


def log_in(client, name="clerk", password=PASSWORD, **more):
    return client.post("/login", data={"csrf": csrf_on(client, "/login"), "name": name, "password": password, **more})


def calculated(client, path, **period):
    """The page of a calculation in the background, once that has ended."""
    entries = {"csrf": csrf_on(client, f"{path}/form"), **period}
    address = client.post(path, data=entries, follow_redirects=False).headers["Location"]
    while "Refresh" in (page := client.get(address)).headers:
        time.sleep(0.05)
    return page


def api_of(home):
    """A clerk's client for a home that is not the demo."""
    add_clerk(home)
    with home.write(Cause("command", "test", "admin")) as work:
        token = accounts.new_token(work, "clerk")
    return client_of(home, token)

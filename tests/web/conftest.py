"""One played demo for all tests here; each test that changes something works on a copy."""

import shutil
import socket
import threading
from contextlib import nullcontext

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

from adapter.bootstrap import open_home
from adapter.store.revisions import Cause
from adapter.web import accounts
from tests.support.databases import ON_POSTGRESQL, scratch_postgresql
from tests.support.demo import played_demo
from tests.support.environment import missing
from tests.support.operator import run
from tests.web.cast import PASSWORD
from tests.web.client import APP


@pytest.fixture(scope="session")
def played(tmp_path_factory):
    """The demo's folder, and an API token for each role."""
    folder, files = tmp_path_factory.mktemp("console") / "demo", shutil.ignore_patterns("*.xml", "*.txt")
    shutil.copytree(played_demo(tmp_path_factory).folder, folder, ignore=files)
    with open_home(folder) as home, pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_SCRYPT", (2, 1, 1))  # a hash names its own cost, so these users log in quickly
        with home.write(Cause("command", "test", "admin")) as work:
            for role in accounts.ROLES:
                accounts.set_user(work, role, role, PASSWORD)
            tokens = {role: accounts.new_token(work, role) for role in accounts.ROLES}
    return folder, tokens


@pytest.fixture
def home(played, tmp_path):
    folder = shutil.copytree(played[0], tmp_path / "home")
    with scratch_postgresql() if ON_POSTGRESQL else nullcontext() as url:
        if url:
            assert run("--home", folder, "move-to-postgresql", url).status == 0
        with open_home(folder) as opened:
            yield opened


@pytest.fixture(scope="session")
def address():
    """The console, served on a free loopback port."""
    listener = socket.create_server(("127.0.0.1", 0))
    server = uvicorn.Server(uvicorn.Config(APP, log_level="warning", timeout_graceful_shutdown=2))
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    yield f"http://127.0.0.1:{listener.getsockname()[1]}"
    server.should_exit = True
    thread.join()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or missing("chromium")
    expect.set_options(timeout=30_000)  # on a busy machine, the charts' script alone takes seconds to load
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def page(browser, address, home):
    """Whatever a test does, no request may go to another host, and the browser must have blocked nothing."""
    APP.state.home = home
    context = browser.new_context(base_url=address)
    page, requested, blocked = context.new_page(), [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("console", lambda message: "Content Security Policy" in message.text and blocked.append(message.text))
    yield page
    context.close()
    assert requested
    assert ([url for url in requested if not url.startswith(address)], blocked) == ([], [])

from lxml import html
from starlette.testclient import TestClient

from adapter.web import create_app
from tests.console.cast import PASSWORD


def client_of(home, token=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return TestClient(create_app(home), headers=headers, follow_redirects=False)


def csrf_on(client, path):
    return html.fromstring(client.get(path).text).xpath("//input[@name='csrf']/@value")[0]


def log_in(client, name="clerk", password=PASSWORD, **more):
    return client.post("/login", data={"csrf": csrf_on(client, "/login"), "name": name, "password": password, **more})

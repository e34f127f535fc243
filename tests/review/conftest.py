import http.client
import json
import os
import shutil
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright
from waitress import wasyncore

from fahr.cli.main import parser
from fahr.cli.review import settings
from fahr.review.server import serving
from fahr.review.worker import call

FIXTURE = Path(__file__).parents[1] / "fixtures" / "review1"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

expect.set_options(timeout=120_000)


class InThread:
    """A `Worker` without a process, which would take seconds to import torch."""

    def __init__(self, **_):
        self.run = call
        self.stop = self.close = lambda: None


class Client:
    """Of a server that this test started."""

    def __init__(self, address, session=None):
        self.address, self.session = address, session
        self.host, self.prefix = urlsplit(address)[1:3]

    def request(self, path, body=None, headers=None):
        connection = http.client.HTTPConnection(self.host, timeout=300)
        data = json.dumps(body) if isinstance(body, dict) else body
        path = path if path.startswith("/") else self.prefix + path
        connection.request("GET" if body is None else "POST", path, data, headers or {})
        with connection.getresponse() as response:
            response.data = response.read()
        connection.close()
        return response

    def ask(self, path, body=None):
        response = self.request(f"api/{path}", body)
        assert response.status == 200, response.data
        return json.loads(response.data)

    def lines(self, page=1):
        return self.ask(f"pages/{page}")["lines"]

    def edit(self, line, status="checked", text=None):
        text = line["text"] if text is None else text
        edit = {"id": line["id"], "revision": line["revision"], "status": status, "text": text}
        return self.ask("save", {"edits": [edit]})

    def until(self, holds):
        for _ in range(6000):
            if holds(state := self.ask("state")):
                return state
            threading.Event().wait(0.05)
        raise AssertionError(state)

    def until_read(self):
        def done(state):
            left = state["pages"]["unread"] + state["pages"]["stale"]
            return state["problem"] or (state["listed"] and not left)

        return self.until(done)

    def export(self, format):
        self.ask("export", {"format": format})
        state = self.until(lambda state: state["export"]["phase"] != "running")["export"]
        assert state["phase"] == "done", state
        return Path(state["path"])


@pytest.fixture
def client_of():
    return Client


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A copy of the fixture, as the current folder: scans/, and work/ in which they are read."""
    monkeypatch.chdir(shutil.copytree(FIXTURE, tmp_path / "here"))
    return Path.cwd()


@pytest.fixture
def review(here):
    """Runs `fahr review ARGUMENTS` in this process, until it has read all pages."""

    @contextmanager
    def running(*arguments, worker=InThread, wait=True):
        given = parser().parse_args(["review", *(arguments or ("scans", "-o", "work"))])
        with serving(*settings(given), None, worker) as server:
            thread = threading.Thread(target=server.http.run)
            thread.start()
            try:
                client = Client(server.address, server.session)
                if wait:
                    client.until_read()
                yield client
            finally:
                server.http.task_dispatcher.shutdown()
                server.http.trigger.pull_trigger(lambda: wasyncore.close_all(server.http._map))
                thread.join()

    return running


@pytest.fixture
def client(review):
    with review() as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-gpu"])


@pytest.fixture
def new_tab(browser):
    """Opens an address. The tabs share a profile, and must neither fail nor ask another server."""
    faults = []
    with ExitStack() as stack:
        size = {"width": 1280, "height": 720}
        context = stack.enter_context(browser.new_context(viewport=size, reduced_motion="reduce"))
        context.set_default_timeout(120_000)

        def opened(address):
            tab = context.new_page()
            tab.on("pageerror", faults.append)
            tab.on("console", lambda x: "Content Security" in x.text and faults.append(x.text))
            tab.on("request", lambda x: x.url.startswith(address) or faults.append(x.url))
            tab.goto(address)
            return tab

        yield opened
    assert not faults

import http.client
import json
import shutil
import threading
from datetime import datetime, time, timedelta
from urllib.parse import urlsplit

import pytest

import cellsched
from cellsched import Group, Instance, Job
from cellsched.app.server import Server
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop

START = datetime(2027, 1, 11, 6)


def small_cell(dues=(90, 150, 240, 300), names=("a1", "a2", "b1", "b2"), rush=(), **changes):
    """Jobs take 60 minutes on the saw and none on the mill, and setups 30.

    Only a1, a2, b1, b2 is on time: they end at 90, 150, 240 and 300.
    """
    jobs = [Job(name, [60, 0], due=START + timedelta(minutes=due)) for name, due in zip(names, dues, strict=True)]
    shifts = [
        Shift(day, time(h), time(h + 8), name) for day in WEEKDAYS[:5] for h, name in ((6, "Early"), (14, "Late"))
    ]
    rules = {"objective": "tardiness", "split_groups": True, "skip_zero_times": True, "name": "Cell"}
    rules |= {"setups": [[[0, 0], [30, 0]], [[30, 0], [0, 0]]], "initial_setups": [[30, 0], [30, 0]]}
    shop = Shop("minutes", START, tuple(shifts), rush=rush)
    return Instance(["Saw", "Mill"], [Group("Gears", jobs[:2]), Group("Hubs", jobs[2:])], shop=shop, **rules | changes)


@pytest.fixture
def save(tmp_path):
    """Saves the workbook, as the planner would."""
    return lambda instance=None, **edits: cellsched.write(instance or small_cell(**edits), tmp_path / "cell.xlsx")


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Sets the shop's clock to some minutes after the start. At first it is the day before."""

    def setting(minutes):
        monkeypatch.setattr("cellsched.app.present.clock_now", lambda _: START + timedelta(minutes=minutes))

    setting(-24 * 60)
    return setting


@pytest.fixture
def serve(tmp_path):
    started = []

    def serving(workbook=None):
        server = Server(workbook, home=tmp_path / "home", threads=1)
        started.append((server, threading.Thread(target=server.run)))
        started[-1][1].start()
        return server.address

    yield serving
    for server, thread in started:
        server.stop()
        thread.join()


class Client:
    """Calls a server of the tests as its page does."""

    def __init__(self, address):
        self.url = urlsplit(address)

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(self.url.netloc, timeout=30)
        headers = {"Origin": f"http://{self.url.netloc}"} | {key.replace("_", "-"): headers[key] for key in headers}
        connection.request(method, path, body, {key: value for key, value in headers.items() if value is not None})
        with connection.getresponse() as response:
            answer = response.status, response.read(), response.headers
        connection.close()
        return answer

    def post(self, name, body="{}"):
        return json.loads(self.send("POST", f"{self.url.path}api/{name}", body)[1])

    def call(self, name, /, **details):
        state = self.post("state")["value"]
        answer = self.post(name, json.dumps({"desk": state["desk"], "running": state.get("running", 0)} | details))
        return answer.get("value", answer)

    def search(self, kind="plan", **details):
        self.call(kind, seconds=0.2, **details)
        while (task := self.post("state")["value"]["task"])["isRunning"]:
            threading.Event().wait(0.02)
        assert task["faults"] == []
        return task["outcome"]["plan"]


@pytest.fixture
def client(serve):
    return lambda workbook=None: Client(serve(workbook))


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)):
        pytest.skip("the app's page is not tested: there is no Chromium on the PATH")
    sync_api.expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_tab(browser, serve):
    """Fails the test if a page logs anything, or asks for anything but its own server's files."""
    context, complaints = browser.new_context(viewport={"width": 1300, "height": 1100}), []
    context.set_default_timeout(60_000)

    def opening(address):
        page, own = context.new_page(), (address, "blob:")
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        page.goto(address)
        return page

    yield opening
    context.close()
    assert complaints == []

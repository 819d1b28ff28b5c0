import http.client
import json
import os
import shutil
import subprocess
import sys
import threading
from datetime import datetime, time, timedelta
from urllib.parse import urlsplit

import pytest

import cellsched
from cellsched import Group, Instance, Job, Step
from cellsched.app.server import Server
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop

START = datetime(2027, 1, 11, 6)
PROGRAMS = {"chromium": ["chromium", "chromium-browser", "google-chrome"], "firefox": ["firefox", "firefox-esr"]}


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


def small_shop(**changes):
    """Each order takes 60 minutes on a lathe and 30 on the mill. On time, a and b go first, each on a lathe."""
    route = [Step({"L1": 60, "L2": 60}, name="Turn"), Step({"Mill": 30}, name="Mill")]
    dues = {"a": 90, "b": 120, "c": 150, "d": 180}
    jobs = [Job(name, route=route, due=START + timedelta(minutes=due)) for name, due in dues.items()]
    rules = {"objective": "tardiness", "name": "Shop", "shop": small_cell().shop}
    return Instance(["L1", "L2", "Mill"], [Group("Shafts", jobs)], **rules | changes)


@pytest.fixture
def shop_file(tmp_path):
    return cellsched.write(small_shop(), tmp_path / "shop.json")


@pytest.fixture
def save(tmp_path):
    """Saves the workbook, as the planner would."""

    def saving(instance=None, **edits):
        return cellsched.write(instance or small_cell(**edits), tmp_path / "~saving.xlsx").replace(
            tmp_path / "cell.xlsx"
        )

    return saving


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

    def serving(workbook=None, home="home"):
        """Another `home` is another computer."""
        server = Server(workbook, home=tmp_path / home, threads=1)
        started.append((server, threading.Thread(target=server.run)))
        started[-1][1].start()
        return server.address

    def end_all():
        for server, thread in started:
            server.stop()
            thread.join()

    serving.end_all = end_all
    yield serving
    end_all()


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

    @property
    def state(self):
        return self.post("state")["value"]

    def call(self, name, /, **details):
        state = self.state
        answer = self.post(name, json.dumps({"desk": state["desk"], "seen": state.get("seen", "")} | details))
        return answer.get("value", answer)

    def refusal(self, name, /, **details):
        return self.call(name, **details)["faults"][0]

    def wait(self, holds):
        """Return the first state of which something holds."""
        for _ in range(3000):
            if holds(state := self.state):
                return state
            threading.Event().wait(0.02)
        pytest.fail(f"the state stays {state}")

    def search(self, kind="plan", **details):
        """Return the draft."""
        assert not self.call(kind, **{"seconds": 0.2} | details)
        state = self.wait(lambda state: not state["task"]["isRunning"])
        assert state["task"]["faults"] == []
        return state["draft"]

    def accept(self, plan=None):
        """Return the running plan. Without a plan, a new one is made."""
        assert self.call("accept", plan=plan or self.search()) is None
        return self.state["running"]["id"]

    def move(self, plan, order, before):
        return self.call("move", plan=plan, orders=[order], before=before)["plan"]["id"]

    def sequence(self, plan):
        return [order for batch in self.call("show", plan=plan)["chart"]["batches"] for order in batch["orders"]]


@pytest.fixture
def client(serve):
    return lambda *arguments, **options: Client(serve(*arguments, **options))


@pytest.fixture
def launch(tmp_path):
    """Starts the command in a process of its own, after some code, and returns that with a client."""
    processes = []

    def launching(workbook, code="pass"):
        program = f"{code}\nfrom cellsched.cli.main import main\nmain()"
        command = [sys.executable, "-c", program, "app", str(workbook), "--no-browser"]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return processes[-1], Client(processes[-1].stdout.readline().split()[-1])

    yield launching
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture(autouse=True)
def own_memory(monkeypatch, tmp_path):
    """No test may find or change what the user's own app remembers."""
    monkeypatch.setenv("HOME", str(tmp_path / "user"))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(tmp_path / "state"))


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    kind = os.environ.get("CELLSCHED_BROWSER", "chromium")
    if not (program := next(filter(None, map(shutil.which, PROGRAMS[kind])), None)):
        pytest.skip(f"the app's page is not tested: there is no {kind} on the PATH")
    sync_api.expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        channel = "moz-firefox" if kind == "firefox" else None  # the Firefox that users have, not a patched one
        yield getattr(playwright, kind).launch(executable_path=program, channel=channel)


@pytest.fixture
def planned(open_tab, serve, save):
    """Returns a page with a draft for a workbook, or else for the small cell."""

    def planning(workbook=None, **cell):
        page = open_tab(serve(workbook or save(**cell)))
        page.select_option("#seconds", "1")
        page.click("#plan")
        page.wait_for_selector("#badge.draft")
        return page

    return planning


@pytest.fixture
def open_tab(browser, serve):
    """Fails the test if a page logs anything, or asks for anything but its own server's files."""
    context, complaints = browser.new_context(viewport={"width": 1300, "height": 1100}), []
    context.set_default_timeout(60_000)

    def opening(address):
        page, own = context.new_page(), (address, "blob:")
        page.on("console", lambda message: "Failed to load" in message.text or complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        page.goto(address)
        return page

    yield opening
    context.close()
    assert complaints == []

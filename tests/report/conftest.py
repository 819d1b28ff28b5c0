import shutil
from datetime import datetime, time

import pytest

import cellsched
from cellsched import Group, Instance, Job, Plan, Worker
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.model.shop import Shop, Stop


@pytest.fixture(scope="session")
def shop_result():
    """Two shifts of 8 hours with a setter each, and every rule on. Worked by hand, in minutes:

    Saw:  setup 0-30, a1 30-90, a2 90-150 (held until 330), setup 330-360, b1 360-420 (held until 510), b2 1200-1260
    Mill: setup 30-60, a1 90-330 (down 120-240), a2 330-470, setup 480-510 (by Setter B), b1 510-570
    """
    early, late = (
        [Shift(day, time(h), time(h + 8), name) for day in WEEKDAYS[:5]] for h, name in ((6, "Early"), (14, "Late"))
    )
    down = datetime(2027, 1, 11, 8), datetime(2027, 1, 11, 10)
    shop = Shop(
        "minutes",
        datetime(2027, 1, 11, 6),
        (*early, *late),
        worker_shifts={"Setter A": tuple(early), "Setter B": tuple(late)},
        stops=(Stop("Mill", *down, "Oil change"),),
    )
    gears = [
        Job("a1", [60, 120], due=300, weight=9, notes={"Priority": "A", "Customer": "North"}),
        Job("a2", [60, 140], due=5000),
    ]
    hubs = [Job("b1", [60, 60], due=5000), Job("b2", [60, 0], due=180, release=1200)]
    instance = Instance(
        ["Saw", "Mill"],
        [Group("Gears", gears), Group("Hubs", hubs)],
        workers=[Worker("Setter A"), Worker("Setter B"), Worker("Setter C", 9)],
        setups=[[[0, 0], [30, 30]], [[30, 30], [0, 0]]],
        initial_setups=[[30, 30], [30, 30]],
        name="Cell",
        shop=shop,
        objective="tardiness",
        split_groups=True,
        skip_zero_times=True,
        staffing="shared",
        downtime=[[], [down]],
        buffers=0,
    )
    return cellsched.evaluate(instance, Plan([("Gears", ["a1", "a2"]), ("Hubs", ["b1", "b2"])]))


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    if not (chromium := next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)):
        pytest.skip("the page is not tested: there is no Chromium on the PATH")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def open_page(browser, tmp_path):
    page, complaints = browser.new_page(viewport={"width": 1300, "height": 1200}), []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: request.url.endswith("plan.html") or complaints.append(request.url))

    def opening(result):
        page.goto(cellsched.write(result, tmp_path / "plan.html").as_uri())
        return page

    yield opening
    page.close()
    assert complaints == []

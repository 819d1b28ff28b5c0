"""How quickly the app answers in headless Chromium: a move, on a line and in a shop."""

import shutil
import statistics
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import cellsched
from cellsched import Group, Instance, Job
from cellsched.formats.workbook.template import template_instance
from harness import main, timed, verdict

# Milliseconds from the key press until the frame after the one that shows the move's cost.
_MOVE = """(key) => new Promise((resolve) => {
  const began = performance.now(), cost = document.getElementById("cost");
  const observer = new MutationObserver(() => {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve([performance.now() - began, cost.textContent])));
  });
  observer.observe(cost, { childList: true });
  document.getElementById("gantt").dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey: true }));
})"""


def cell_with(n_orders: int, n_families: int) -> Instance:
    """The template's line, shifts and shared setters, with due dates that leave some orders late."""
    template, rng = template_instance(line=True), np.random.default_rng(n_orders)
    times = rng.integers(10, 60, (n_orders, len(template.machines))).tolist()
    days = rng.integers(0, n_orders // 16, n_orders).tolist()
    first_due = template.shop.start + timedelta(hours=16)
    jobs = [Job(f"A-{i}", times[i], due=first_due + timedelta(days[i])) for i in range(n_orders)]
    setups = rng.integers(5, 30, (n_families + 1, n_families, len(template.machines)))
    return template.replace(
        groups=[Group(f"Family {i + 1}", jobs[i::n_families]) for i in range(n_families)],
        setups=setups[1:] * (1 - np.eye(n_families))[:, :, None],
        initial_setups=setups[0],
        shop=replace(template.shop, current_groups={}, left_out=(), other_changeovers=()),
    )


@contextmanager
def planned(instance: Instance, order: str = "A-200") -> Iterator[Page]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        workbook = cellsched.write(instance, Path(folder, "cell.json"))
        command = [sys.executable, "-m", "cellsched", "app", str(workbook), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(server.stdout.readline().split()[-1])
                page.select_option("#seconds", "3")
                _, seconds = timed(lambda: (page.click("#plan"), page.wait_for_selector("#badge.draft")))
                print(
                    f"a search of 3 s is on the page after {seconds:.1f} s: {page.inner_text('#figures strong')} late"
                )
                page.fill("#search", order)
                page.click("#zoom-all")
                page.focus("#gantt")
                yield page
            finally:
                server.terminate()


def moves(page: Page, count: int) -> list[float]:
    answers = [page.evaluate(_MOVE, ("ArrowRight", "ArrowLeft")[number % 2]) for number in range(count)]
    made = [milliseconds for milliseconds, text in answers if text.startswith("Moved")]
    assert len(made) >= count - 1, answers  # the order may stand last at first
    return made


def spread(times: list[float]) -> str:
    return f"{statistics.median(times):.0f} ms (median of {len(times)}; at most {max(times):.0f} ms)"


def orders_400(_: Namespace) -> None:
    with planned(cell_with(400, 20)) as page:
        times = moves(page, 20)
        verdict(f"400 orders: a move is priced and drawn in {spread(times)}", max(times) < 200)
        page.select_option("#seconds", "600")
        page.click("#improve")
        page.wait_for_selector("#task strong")
        _, seconds = timed(lambda: (page.click("#stop"), page.wait_for_selector("#task", state="hidden")))
        verdict(f"Stop takes {seconds:.2f} s", seconds < 2)


def shop(_: Namespace) -> None:
    week = next(cellsched.generate(week="plant", orders=340, tightness=0.5, due_range=1))
    with planned(week, "O100") as page:
        times = moves(page, 20)
        verdict(
            f"a shop of {week.n_steps:,} steps: a move is priced and drawn in {spread(times)}",
            statistics.median(times) < 150,
        )


def orders_5000(_: Namespace) -> None:
    with planned(cell_with(5000, 50)) as page:
        times = moves(page, 6)
        verdict(f"5,000 orders: a move is priced and drawn in {spread(times)}", statistics.median(times) < 2000)
        _, seconds = timed(lambda: (page.fill("#search", "A-4321"), page.wait_for_selector("#found >> text=A-4321")))
        verdict(f"an order is found in {seconds:.2f} s", seconds < 0.5)
        _, seconds = timed(lambda: (page.click("#accept"), page.wait_for_selector("#badge.running")))
        verdict(f"the plan is accepted in {seconds:.1f} s", seconds < 5)


if __name__ == "__main__":
    main(__doc__, orders_400, shop, orders_5000, needs_data=False)

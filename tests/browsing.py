"""What the tests of the app's page do in a browser."""

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect


def says(page, selector, text):
    expect(page.locator(selector).first).to_contain_text(text)
    expect(page.locator(selector).first).to_be_visible()


def shown_plan(page):
    return page.evaluate("import('./store.js').then(({ state }) => state.plan)")


def sequence(page):
    return page.evaluate("import('./store.js').then(({ state }) => state.plan.chart.batches.flatMap((b) => b.orders))")


def on_chart(page, expression, argument=None):
    return page.evaluate(f"(it) => import('./following.js').then(({{ gantt }}) => {expression})", argument)


def point(page, order):
    box = page.locator("#gantt").bounding_box()
    at = on_chart(page, "gantt.pointOf(it)", order)
    return box["x"] + at["x"], box["y"] + at["y"]


def view(page):
    return on_chart(page, "[gantt.layout.from, gantt.layout.to]")


def accept(page, number):
    """Any plan but the first shows its changes before it is accepted."""
    page.click("#accept")
    if number > 1:
        says(page, "#accept-dialog", f"Changes against plan {number - 1}")
        page.click("#accept-sure")
    says(page, "#badge", f"Running plan {number}")


def move_earlier(page, order):
    page.fill("#search", order)
    page.click("#earlier")
    says(page, "#cost", f"Moved {order}")


def as_printed(page):
    page.evaluate("document.querySelector('link[media=print]').media = 'all'")

"""Moves by hand, and the hours that are over."""

import pytest

from cellsched import solve


@pytest.mark.parametrize(
    ("cell", "order", "before", "reason"),
    [
        ({"setups": [[[0, 0], [30, 0]], [[None, 0], [0, 0]]]}, "b1", "a1", "from Hubs to Gears is forbidden"),
        ({"split_groups": False}, "b1", "a2", "this would split one"),
        ({"rush": ("a1",)}, "a2", "a1", "a1 is marked Rush"),
        ({"rush": ("a1",)}, "a1", None, "a1 is marked Rush"),
        ({"rush": ("a1", "a2")}, "a2", "a1", "before the Rush orders below it"),
        ({}, "c1", None, "c1 is done, under way or not in this plan"),
    ],
)
def test_a_move_that_breaks_a_rule_says_why(client, save, cell, order, before, reason):
    own = client(save(**cell))
    assert reason in own.refusal("move", plan=own.search(), orders=[order], before=before)


def test_moving_one_pinned_order_leaves_the_other_pins(client, save):
    own = client(save())
    draft = own.search()
    for order in ("a2", "b1", "b2"):
        draft = own.call("first", plan=draft, orders=[order])["plan"]["id"]
    assert "b2 has been put first" in own.refusal("move", plan=draft, orders=["a1"], before="b2")
    draft = own.move(draft, "a2", "b1")
    assert own.call("show", plan=draft)["pins"] == ["b2", "a2", "b1"]
    assert own.call("show", plan=own.move(draft, "b2", None))["pins"] == ["a2", "b1"]


def test_improve_never_gives_a_worse_plan(client, save, monkeypatch):
    own = client(save())
    draft = own.search()
    monkeypatch.setattr("cellsched.app.precedence.solve", lambda cell, **_: solve(cell, first=["b2"]))
    assert own.search("improve", plan=draft) == draft
    assert "No better plan was found" in own.state["task"]["outcome"]


def test_no_move_is_made_beside_a_draft_or_on_a_levers_plan(client, save):
    own = client(save(dues=(90, 150, 240, 290)))
    running = own.accept()
    draft = own.move(running, "a2", "a1")
    assert "There is a draft" in own.refusal("move", plan=running, orders=["b2"], before="b1")
    assert own.search("what-if", plan=draft) == draft
    trial = own.call("trials")["rows"][0]["plan"]
    for name in ("move", "accept"):
        assert "a cell that you do not have" in own.refusal(name, plan=trial, orders=["b2"], before="b1")


def test_a_plan_that_changes_hours_that_are_over_is_refused_and_replanned_in_its_order(client, save, clock):
    own = client(save())
    draft = own.move(own.move(own.accept(), "a2", "a1"), "b2", "b1")
    assert own.call("state", plan=draft)["past"] == []
    clock(100)
    assert own.call("state", plan=draft)["past"] == ["a1", "a2"]
    assert "too late to change a1, a2" in own.refusal("accept", plan=draft)
    assert own.sequence(own.accept(own.search("replan-like", plan=draft))) == ["b2", "b1"]


@pytest.mark.parametrize("now", [200, 5000])
def test_an_earlier_plan_cannot_rewrite_the_past(client, save, clock, now):
    own = client(save())
    first = own.accept()
    own.accept(own.move(first, "b2", "b1"))
    clock(now)
    assert "too late to change b1, b2" in own.refusal("accept", plan=first)


def test_a_move_among_hours_to_come_is_accepted(client, save, clock):
    own = client(save())
    first = own.accept()
    clock(100)
    assert own.sequence(own.accept(own.move(first, "b2", "b1"))) == ["a1", "a2", "b2", "b1"]


def test_improve_and_put_first_leave_the_past_of_the_running_plan(client, save, clock):
    own = client(save())
    running = own.accept(own.move(own.move(own.search(), "a2", "a1"), "b2", "b1"))
    clock(100)
    draft = own.search("improve", plan=running)
    assert own.sequence(draft) == ["b1", "b2"]
    own.call("discard")
    assert own.sequence(own.accept(own.call("first", plan=running, orders=["b1"])["plan"]["id"])) == ["b1", "b2"]


def test_a_replan_from_a_time_to_come_is_asked_about(client, save, clock):
    own = client(save())
    own.accept()
    clock(40)
    assert "has not come yet" in own.call("replan", now="2027-01-11 08:00")
    assert own.state["draft"] is None
    assert own.search("replan", now="2027-01-11 08:00", isSure=True)


def test_a_step_moves_to_another_machine_that_can_do_it(client, shop_file):
    own = client(shop_file)
    draft = own.search()
    queues = own.call("show", plan=draft)["queues"]
    (source,) = (machine for machine in ("L1", "L2") if ["b", 1] in queues[machine])
    target = "L1" if source == "L2" else "L2"
    assert "it needs L1 or L2" in own.refusal("move", plan=draft, step=["b", 1], machine="Mill")
    moved = own.call("move", plan=draft, step=["b", 1], machine=target)
    assert moved["plan"]["queues"][target] == [*queues[target], ["b", 1]]
    assert moved["cost"]["becomeLate"] == ["b", "c", "d"]
    first = own.call("first", plan=moved["plan"]["id"], orders=["d"])["plan"]
    assert (first["pins"], first["queues"]["Mill"][0]) == (["d"], ["d", 2])
    assert "d has been put first" in own.refusal(
        "move", plan=first["id"], step=["a", 2], machine="Mill", beforeStep=["d", 2]
    )

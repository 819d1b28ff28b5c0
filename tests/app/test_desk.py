"""Which plan runs and which is the draft, across tabs, starts, servers and computers."""

import json
import os
import shutil
import signal
import socket
import struct
import sys
from pathlib import Path

import pytest

import cellsched
from cells import run


def folder_of(workbook, number):
    (folder,) = workbook.parent.glob(f"cell plans/{number:04} *")
    return folder


@pytest.fixture
def two_plans(client, save):
    own = client(save())
    first = own.accept()
    return own, first, own.accept(own.move(first, "b2", "b1"))


def test_a_draft_outlasts_a_restart_and_a_discarded_one_stays_discarded(client, save, serve):
    own = client(workbook := save())
    own.call("goal", goal="flow-time")
    draft = own.move(own.search(), "a2", "a1")
    order = own.sequence(draft)
    serve.end_all()
    own = client(workbook)
    assert (own.state["draft"], own.state["goal"], own.sequence(draft)) == (draft, "flow-time", order)
    own.call("discard")
    assert client(workbook).state["draft"] is None
    own.call("undo")
    assert own.state["draft"] == draft


def test_opening_another_workbook_keeps_the_best_plan_of_a_search(client, tmp_path, shop_file):
    week = cellsched.write(next(cellsched.generate(week="shop")), tmp_path / "week.json")
    own = client(week)
    own.call("plan", seconds=600)
    own.wait(lambda state: "best" in state["task"])
    own.call("open", path=str(shop_file))
    assert own.state["draft"] is None
    assert {used["name"]: used["hasDraft"] for used in own.call("used-before")} == {
        "shop.json": False,
        "week.json": True,
    }
    own.call("open", path=f'"{week}"')
    assert len(own.sequence(own.state["draft"])) == 120


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_keeps_the_best_plan_of_a_search(launch, tmp_path, name):
    week = cellsched.write(next(cellsched.generate(week="shop")), tmp_path / "week.json")
    process, own = launch(week, "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)")  # even under nohup
    own.call("plan", seconds=600)
    own.wait(lambda state: "best" in state["task"])
    process.send_signal(getattr(signal, name))
    process.wait(120)
    (saved,) = tmp_path.rglob("draft.json")
    assert json.loads(saved.read_text())["origin"] == "Planned from the start"


@pytest.mark.parametrize(("when", "n_plans"), [("os._exit(1)", 0), ("(rename(*paths), os._exit(1))", 1)])
def test_a_kill_in_the_middle_of_accept_leaves_the_draft_or_the_plan(launch, save, tmp_path, when, n_plans):
    untouched = (workbook := save()).read_bytes()
    code = (
        f"import os; from cellsched.app import archive; rename = archive.rename; archive.rename = lambda *paths: {when}"
    )
    _, own = launch(workbook, code)
    draft = own.search()
    own.wait(lambda _: any(tmp_path.rglob("draft.json")))
    with pytest.raises(ConnectionError):
        own.call("accept", plan=draft)
    _, own = launch(workbook)
    assert (len(own.call("history")), own.state["draft"]) == (n_plans, None if n_plans else draft)
    if not n_plans:
        own.accept(draft)
    folder = folder_of(workbook, 1)
    done = run("evaluate", str(folder / "instance.json"), str(folder / "plan.json"), "--json")
    assert (json.loads(done.stdout)["makespan"], workbook.read_bytes()) == (300, untouched)


def test_two_servers_share_the_draft_and_neither_acts_on_what_it_has_not_seen(client, save):
    one, other = client(workbook := save()), client(workbook)
    seen = other.state["seen"]
    draft = one.search()
    other.wait(lambda state: state["draft"] == draft)
    assert "in another tab" in other.refusal("discard", seen=seen)
    running = other.accept(draft)
    assert (one.state["running"]["id"], one.state["draft"]) == (running, None)
    assert "faults" in one.call("accept", plan=running, seen=seen)
    assert len(one.call("history")) == 1


def test_a_draft_cannot_replace_a_plan_that_was_accepted_after_it_was_begun(client, save):
    one, other = client(workbook := save()), client(workbook, home="elsewhere")
    first = one.accept()
    draft = one.move(first, "a2", "a1")
    other.accept(other.move(first, "b2", "b1"))
    assert "after this draft was begun" in one.refusal("accept", plan=draft)


def test_a_renamed_or_copied_folder_is_the_same_plan(two_plans, tmp_path):
    own, _, second = two_plans
    folder = folder_of(tmp_path / "cell.xlsx", 2).rename(tmp_path / "cell plans" / "the good one")
    shutil.copytree(folder, folder.with_name("the good one - Copy"))
    assert (own.state["running"]["id"], own.state["doubt"], len(own.call("history"))) == (second, "", 2)


@pytest.mark.parametrize(
    ("harm", "doubt"),
    [
        (shutil.rmtree, "its folder has been removed"),
        (lambda folder: (folder / "plan.json").write_text("{"), "cannot be read"),
        (lambda folder: (folder / "instance.json").unlink(), "cannot be read"),
    ],
)
def test_the_planner_chooses_when_the_running_plan_is_lost(two_plans, tmp_path, harm, doubt):
    own, first, second = two_plans
    own.call("show", plan=second)
    harm(folder_of(tmp_path / "cell.xlsx", 2))
    state = own.state
    assert (state["running"], [choice["id"] for choice in state["doubt"]["choices"]]) == (None, [first])
    assert doubt in own.refusal("replan", now="2027-01-11 06:00")
    assert "faults" in own.call("show", plan=second)
    own.call("choose", plan=first)
    running = own.state["running"]
    assert (running["number"], own.sequence(running["id"])) == (3, ["a1", "a2", "b1", "b2"])


def test_a_damaged_about_changes_nothing(two_plans, tmp_path):
    own, _, second = two_plans
    (folder_of(tmp_path / "cell.xlsx", 2) / "about.json").write_text("")
    assert own.state["running"]["id"] == second


def test_two_computers_on_a_synced_folder_are_told_and_one_choice_settles_it(client, save, tmp_path):
    one = client(workbook := save())
    first = one.accept()
    far = tmp_path / "far"
    shutil.copytree(tmp_path / "cell plans", far / "cell plans")
    other = client(Path(shutil.copy(workbook, far)), home="elsewhere")
    theirs = other.accept(other.move(first, "a2", "a1"))
    ours = one.accept(one.move(one.accept(one.move(first, "b2", "b1")), "b2", "a2"))
    shutil.copytree(folder_of(far / "cell.xlsx", 2), tmp_path / "cell plans" / "0002 (conflicted copy)")
    doubt = one.state["doubt"]
    assert "two computers" in doubt["text"]
    assert {theirs, ours} < {choice["id"] for choice in doubt["choices"]}
    one.call("choose", plan=theirs)
    for own in (one, client(workbook, home="a third")):
        assert own.sequence(own.state["running"]["id"]) == ["a2", "a1", "b1", "b2"]


def test_two_workbooks_of_one_stem_have_a_history_each(client, save, tmp_path):
    client(workbook := save()).accept()
    namesake = cellsched.write(cellsched.read(workbook), tmp_path / "cell.json")
    assert client(namesake).call("history") == []
    workbook.unlink()
    assert len(client(namesake, home="later").call("history")) == 1


def test_the_goal_is_the_running_plans_whatever_is_looked_at(client, save):
    own = client(save())
    own.call("goal", goal="makespan")
    first = own.accept()
    own.call("goal", goal=None)
    own.accept()
    own.call("show", plan=first)
    assert own.call("show", plan=own.search("replan", now="2027-01-11 06:00"))["goalName"] == "on time"


def test_a_save_as_excel_makes_it_is_one_change(client, save, tmp_path, monkeypatch):
    save(dues=(60, 150, 240, 300)).rename(tmp_path / "A7C4E100")
    own = client(workbook := save())
    version = own.state["version"]
    (tmp_path / "~$cell.xlsx").write_bytes(b"\x07planner")
    workbook.rename(tmp_path / "E5D2A300.tmp")
    assert own.state["version"] == version
    with monkeypatch.context() as patch:
        patch.setattr("cellsched.formats.reading.read_bytes", held)
        os.utime((tmp_path / "A7C4E100").rename(workbook), (1e9, 1e9))
        assert own.state["version"] == version
    assert own.state["version"] == version + 1
    assert own.call("workbook")["edits"] == ["Due date changed: a1 (now Mon 2027-01-11 07:00)"]


def held(_):
    raise cellsched.InputError("cannot be read: Permission denied")


def test_accept_waits_for_a_scanner_that_holds_the_new_files(client, save, monkeypatch):
    own = client(save())
    draft = own.search()
    replace, refused = Path.replace, set()

    def scanned(source, target):
        if source not in refused:
            refused.add(source)
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    assert own.sequence(own.accept(draft)) == ["a1", "a2", "b1", "b2"]
    assert len(refused) >= 4


def test_a_dropped_connection_does_not_stop_the_server(client, save):
    own = client(save())
    for _ in range(20):
        with socket.create_connection((own.url.hostname, own.url.port)) as connection:
            linger = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)  # closes with a reset
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
    assert own.call("workbook")["name"] == "cell.xlsx"

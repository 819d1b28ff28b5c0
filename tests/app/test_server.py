import json
import re
import subprocess
import sys
from urllib.parse import quote

import openpyxl
import pytest

import cellsched
from cells import run
from cellsched import Worker
from cellsched.app.edits import edits_between
from cellsched.app.server import Server
from cellsched.formats.workbook.template import template_instance
from cellsched.model.limits import MAX_FILE_BYTES


def test_only_the_printed_address_and_its_own_page_are_answered(client):
    own = client()
    page, call = own.url.path, own.url.path + "api/state"
    status, _, headers = own.send("GET", page, Origin=None)
    assert (own.url.hostname, status) == ("127.0.0.1", 200)
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    for path in ("/", "/main.js", "/api/state", page[:-2] + "/", "/%C3%A4/"):
        assert own.send("GET", path)[0] == 403
    assert own.send("GET", page, Host=f"other.invalid:{own.url.port}", Origin=None)[0] == 403
    for origin in (None, "null", "http://other.invalid", "http://127.0.0.1:1"):
        assert own.send("POST", call, "{}", Origin=origin)[0] == 403
    assert own.send("POST", call, "{}")[0] == 200


def test_no_name_leads_outside_its_files_and_folders(client, save, tmp_path):
    own = client(save())
    for name in ("../routes.py", "%2e%2e/routes.py", "chart/../../page.py", "..%5Croutes.py", quote(str(save()))):
        assert own.send("GET", own.url.path + name)[0] == 404
    assert "faults" in own.call("show", plan="../cell.xlsx")
    assert "faults" in own.call("reopen", name="../cell.xlsx")
    assert "is not a workbook" in own.post("upload?name=notes.txt", b"x")["faults"][0]
    own.post("upload?name=../../up.csv", b"x")
    assert [file.parent for file in tmp_path.rglob("*up.csv")] == [tmp_path / "home" / "dropped"]


def test_bad_requests_get_a_sentence(client, save):
    own = client(save())
    status, body, _ = own.send("POST", own.url.path + "api/upload?name=a.xlsx", Content_Length=str(MAX_FILE_BYTES + 1))
    assert (status, json.loads(body)) == (413, {"faults": ["The file is too large; the limit is 100 MiB."]})
    assert "not understood" in own.post("plan", '{"seconds": -1}')["faults"][0]
    assert "Another workbook" in own.call("plan", desk="earlier")["faults"][0]
    assert "No plan is running" in own.call("replan", now="0")["faults"][0]
    with pytest.raises(cellsched.InputError, match="is in use"):
        Server(port=own.url.port)


@pytest.mark.parametrize(
    ("cell", "order", "before", "reason"),
    [
        ({"setups": [[[0, 0], [30, 0]], [[None, 0], [0, 0]]]}, "b1", "a1", "from Hubs to Gears is forbidden"),
        ({"split_groups": False}, "b1", "a2", "this would split one"),
        ({"rush": ("a1",)}, "a2", "a1", "a1 is marked Rush"),
        ({}, "c1", None, "c1 is done, under way or not in this plan"),
    ],
)
def test_a_move_that_breaks_a_rule_says_why(client, save, cell, order, before, reason):
    own = client(save(**cell))
    assert reason in own.call("move", plan=own.search(), orders=[order], before=before)["faults"][0]


def test_a_fixed_crew_has_lists_by_setter(client, save):
    own = client(save(workers=[Worker("Setter A"), Worker("Setter B", 2)]))
    (table,) = own.call("lists", plan=own.search(), by="setter", name="Setter A")["tables"]
    assert [row["cells"][:5] for row in table["rows"]][1] == ["Mon 08:30", "Mon 09:00", "Saw", "Gears", "Hubs"]


def test_a_kept_plan_matches_its_workbook_and_loses_its_proof_once_edited(client, save, tmp_path):
    own = client(save(template_instance()))
    assert own.call("edits", plan=own.call("accept", plan=own.search())) == []
    own = client(save(dues=(1, 1, 1, 1)))
    assert own.call("show", plan=own.call("accept", plan=own.search()))["quality"] == "proven optimal"
    (kept,) = tmp_path.glob("cell plans/0002 */instance.json")
    edited = cellsched.read(kept).replace(initial_setups=[[500, 0], [500, 0]])
    cellsched.write(edited, kept)
    result = cellsched.evaluate(edited, cellsched.read_plan(kept.with_name("plan.json")))
    assert result.value == 560 + 620 + 710 + 770 - 4
    assert client(tmp_path / "cell.xlsx").call("details", plan="2")["facts"][1][1].endswith("(2,656 min)")


def test_edits_are_named(save):
    old = cellsched.read(save())
    new = cellsched.read(save(names=("a1", "a2", "b1", "b3"), dues=(60, 150, 240, 300), buffers=1))
    assert edits_between(old, new) == [
        "1 new order: b3", "Removed: b2", "Due date changed: a1 (now Mon 2027-01-11 07:00)",
        "Changed: the room before machines",
    ]  # fmt: skip


def test_more_work_is_no_edit_of_anybodys_hours(save):
    path = save(template_instance())
    old, book = cellsched.read(path), openpyxl.load_workbook(path)
    column = [cell.value for cell in book["Orders"][1]].index("Quantity") + 1
    book["Orders"].cell(2, column, 900)
    book["Workers"].cell(2, [cell.value for cell in book["Workers"][1]].index("Shift") + 1, "Late")
    book["Downtime"]["A2"] = "Saw"
    book.save(path)
    assert edits_between(old, cellsched.read(path)) == [
        "Quantity changed: A-4101 (now 900)", "Hours changed: Setter A", "Downtime changed: Saw, Mill",
    ]  # fmt: skip


def test_only_a_draft_that_differs_before_now_changes_the_past(client, save, clock):
    own = client(save())
    own.call("accept", plan=own.search())
    clock(100)
    later = own.call("move", plan="1", orders=["b2"], before="b1")["plan"]["id"]
    assert own.call("past", plan=later, other="1") == []
    save(dues=(90, 150, 300, 240))
    replanned = own.search("replan", now="2027-01-11 07:40")
    assert own.call("past", plan=replanned, other="1") == []
    clock(200)
    assert own.call("past", plan=later, other="1") == own.call("past", plan=replanned, other="1") == ["b1", "b2"]


def test_a_killed_server_loses_no_plan_and_the_command_line_reads_it(client, save, tmp_path):
    workbook, untouched = save(), (tmp_path / "cell.xlsx").read_bytes()
    later = client(workbook)
    command = [sys.executable, "-m", "cellsched", "app", str(workbook), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            first = type(later)(re.search(r"http://\S+", process.stdout.readline())[0])
            assert first.call("accept", plan=first.search()) == "1"
        finally:
            process.kill()
    assert later.call("show", plan="1")["figures"][0]["text"] == "0 of 4"
    (folder,) = (tmp_path / "cell plans").iterdir()
    done = run("evaluate", str(folder / "instance.json"), str(folder / "plan.json"), "--json")
    assert json.loads(done.stdout)["makespan"] == 300
    assert workbook.read_bytes() == untouched


def test_the_program_without_a_terminal_opens_the_workbook_dropped_on_it(client, save, monkeypatch):
    from cellsched.cli.app import windowed

    seen, kind = [], type(client())

    def browse(address):
        try:
            seen.append(kind(address).call("workbook")["name"])
        finally:
            kind(address).call("quit")

    monkeypatch.setattr("webbrowser.open", browse)
    monkeypatch.setattr(sys, "argv", ["cellsched-app", str(save())])
    windowed()
    assert seen == ["cell.xlsx"]

import io
import json
import sys
from dataclasses import replace
from datetime import datetime
from urllib.parse import quote

import openpyxl
import pytest

import cellsched
from cellsched import Group, Worker
from cellsched.app.edits import edits_between
from cellsched.app.server import Server
from cellsched.formats.workbook.template import template_instance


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


def test_no_address_leads_outside_its_files(client, save):
    own = client(save())
    for name in ("../routes.py", "%2e%2e/routes.py", "chart/../../page.py", "..%5Croutes.py", quote(str(save()))):
        assert own.send("GET", own.url.path + name)[0] == 404
    assert "faults" in own.call("show", plan="../cell.xlsx")


def test_bad_requests_get_a_sentence(client, save):
    own = client(save())
    status, body, _ = own.send("POST", own.url.path + "api/state", Content_Length=str(2**30))
    assert (status, "too large" in json.loads(body)["faults"][0]) == (413, True)
    for path in ("", "a\0b", "x" * 5000, "~nobody-has-this-name/cell.xlsx"):
        assert "of cellsched" not in own.refusal("open", path=path)
    assert "not understood" in own.post("plan", '{"seconds": -1}')["faults"][0]
    assert "Another workbook" in own.call("plan", desk="earlier")["faults"][0]
    assert "No plan is running" in own.call("replan", now="0")["faults"][0]
    with pytest.raises(cellsched.InputError, match="is in use"):
        Server(port=own.url.port)


def test_a_fixed_crew_has_lists_by_setter(client, save):
    own = client(save(workers=[Worker("Setter A"), Worker("Setter B", 2)]))
    (table,) = own.call("lists", plan=own.search(), by="setter", name="Setter A")["tables"]
    assert [row["cells"][:6] for row in table["rows"]][1] == ["Mon 08:30", "Mon 09:00", "Saw", "", "Gears", "Hubs"]


def test_a_kept_plan_matches_its_workbook_and_loses_its_proof_once_edited(client, save, tmp_path):
    own = client(save(template_instance(line=True)))
    assert own.call("edits", plan=own.accept()) == []
    own = client(save(dues=(1, 1, 1, 1)))
    second = own.accept()
    assert own.call("show", plan=second)["quality"] == "proven optimal"
    (kept,) = tmp_path.glob("cell plans/0002 */instance.json")
    edited = cellsched.read(kept).replace(initial_setups=[[500, 0], [500, 0]])
    cellsched.write(edited, kept)
    result = cellsched.evaluate(edited, cellsched.read_plan(kept.with_name("plan.json")))
    assert result.value == 560 + 620 + 710 + 770 - 4
    assert own.call("details", plan=second)["facts"][1][1].endswith("(2,656 min)")


def test_a_list_dates_what_lies_beyond_its_day_and_puts_many_columns_below(client, save):
    cell = cellsched.read(save())
    notes = {f"Column {number}": f"text {number}" for number in range(9)}
    groups = [Group(group.name, [replace(job, notes=notes) for job in group.jobs]) for group in cell.groups]
    stop = (datetime(2027, 1, 11, 8), datetime(2027, 1, 25, 10))
    own = client(save(cell.replace(groups=groups, downtime=[[], [stop]])))
    saw, mill = own.call("lists", plan=own.search(), name="Mon 2027-01-11 Early")["tables"]
    assert saw["headings"] == ["Start", "End", "Family", "Order", "Time", "Due", "Remark"]
    assert saw["rows"][1]["below"].endswith("Column 7: text 7 · Column 8: text 8")
    assert mill["rows"][0]["cells"][:2] == ["Mon 08:00", "Mon 25 Jan 10:00"]


def test_a_download_says_whether_it_is_the_running_plan(client, save):
    own = client(save())

    def title(plan):
        call = json.dumps({"desk": own.state["desk"], "plan": plan})
        book = openpyxl.load_workbook(io.BytesIO(own.send("POST", own.url.path + "api/download", call)[1]))
        return book.worksheets[0]["A1"].value

    draft = own.search()
    assert "DRAFT, not accepted: Cell" in title(draft)
    first = own.accept(draft)
    assert "Plan 1: Cell" in title(first)
    own.accept()
    assert "EARLIER plan 1, no longer running" in title(first)


def test_edits_are_named(save):
    old = cellsched.read(save())
    new = cellsched.read(save(names=("a1", "a2", "b1", "b3"), dues=(60, 150, 240, 300), buffers=1))
    assert edits_between(old, new) == [
        "1 new order: b3", "Removed: b2", "Due date changed: a1 (now Mon 2027-01-11 07:00)",
        "Changed: the room before machines",
    ]  # fmt: skip


def test_more_work_is_no_edit_of_anybodys_hours(save):
    path = save(template_instance(line=True))
    old, book = cellsched.read(path), openpyxl.load_workbook(path)
    column = [cell.value for cell in book["Orders"][1]].index("Quantity") + 1
    book["Orders"].cell(2, column, 900)
    book["Workers"].cell(2, [cell.value for cell in book["Workers"][1]].index("Shift") + 1, "Late")
    book["Downtime"]["A2"] = "Saw"
    book.save(path)
    assert edits_between(old, cellsched.read(path)) == [
        "Quantity changed: A-4101 (now 900)", "Hours changed: Setter A", "Downtime changed: Saw, Mill",
    ]  # fmt: skip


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

import csv
import importlib
import json
import shutil
import subprocess
import sys

import pytest
from scipy import stats

import cellsched
from cells import GEAR_CELL, ROOT
from cellsched import InputError, Instance, run_study
from cellsched.study import paper_tables, report
from cellsched.study.fingerprint import code_hash
from cellsched.study.outcomes import Outcomes
from cellsched.study.records import Record, Settings
from cellsched.study.sources import Collector
from cellsched.study.store import Store

MINE = '''
from helper_of_mine import DRAWS

class Mine:
    """Random search."""

    def __init__(self, batch=5, share=0.5):
        self.batch = batch

    def run(self, evaluator, budget, rng):
        evaluator.makespans([evaluator.random_chromosome(rng) for _ in range(DRAWS + self.batch)])
'''


@pytest.fixture(autouse=True)
def _no_plots(request, monkeypatch):
    if "plots" not in request.node.name:
        monkeypatch.setattr(report, "plots_of", lambda *_: [])


def cell(name="cell", **options):
    return Instance.from_arrays([[2, 9, 8], [7, 1, 1], [3, 6, 2], [5, 4, 9]], name=name, **options)


def report_on(values, best_known=None, objective="makespan", **outcome):
    """Return the report's files for values by method, instance and seed."""
    n = len(next(iter(values.values())))
    instances = {f"i{index}": cell(f"i{index}").derived(objective=objective) for index in range(n)}
    settings = Settings(time_limit=1, methods={method: {} for method in values}, best_known=best_known or {})
    records = [
        Record(method=method, instance=name, seed=seed, version="0", value=value, status="feasible", **outcome)
        for method, own in values.items()
        for name, seeds in zip(instances, own, strict=True)
        for seed, value in enumerate(seeds)
    ]
    return report.report_files(Outcomes(settings, instances, records), True)


def column(files, name, heading):
    return [float(row[heading]) for row in csv.DictReader(files[f"{name}.csv"].decode("utf-8-sig").splitlines())]


def test_deviations_are_from_the_best_known_and_may_be_negative():
    files = report_on({"a": [[1297], [90]], "b": [[1297], [110]]}, {"i0": 1278, "i1": 100})
    first = 100 * 19 / 1278
    assert column(files, "summary", "Deviation, %") == pytest.approx([(first - 10) / 2, (first + 10) / 2])
    assert column(files, "paired", "Mean difference, %") == [-10]
    assert b"beaten on 1 instance" in files["report.md"]
    assert (b"| **90** | 110 |" in files["report.md"], rb"\textbf{90} & 110" in files["tables.tex"]) == (True, True)
    assert not any(b"aper" in text.replace(b"a4paper", b"") for text in files.values())


def test_intervals_spread_and_ranks_agree_with_scipy():
    values = {
        "a": [[10, 12], [20, 20], [30, 36], [40, 40], [50, 52]],
        "b": [[11, 11], [22, 24], [31, 31], [44, 48], [55, 55]],
        "c": [[13, 15], [21, 21], [39, 39], [48, 50], [60, 60]],
    }
    files = report_on(values)
    low, high = stats.ttest_1samp([10, 0, 10, 0, 2], 0).confidence_interval()
    assert column(files, "summary", "Deviation: 95 % margin")[0] == pytest.approx((high - low) / 2)
    assert column(files, "spread", "Worst seed")[0] == pytest.approx((20 + 20 + 4) / 5)
    assert column(files, "ranks", "Mean rank") == [1.3, 1.9, 2.8]
    test = stats.friedmanchisquare(*([sum(seeds) for seeds in own] for own in values.values()))
    assert f"= {test.statistic:.2f}, p = {test.pvalue:.4f}" in files["report.md"].decode()
    assert "at 5 % is 1.48" in files["report.md"].decode()  # 2.343 sqrt(3 x 4 / (6 x 5))


def test_a_reference_of_zero_does_not_hide_a_worse_value():
    files = report_on({"a": [[0], [10]], "b": [[500], [10]]}, objective="tardiness")
    assert column(files, "summary", "RDI, %") == [0, 50]
    assert column(files, "summary", "Reach the reference, %") == [100, 50]
    assert b"leaves out 1 instance whose reference is 0" in files["report.md"]


def test_the_papers_tables_take_a_further_ea():
    name = "m2-g1-j1-s1-l80-a"
    values = {"ea": 150, "ea-diverse": 138.15}
    records = [Record(method=method, instance=name, seed=0, version="0", value=values[method]) for method in values]
    settings = Settings(methods={method: {} for method in values})
    table = paper_tables.paper_tables(Outcomes(settings, {name: cellsched.paper_instance(name)}, records), False)[1]
    assert (table.header[3:5], [cell.value for cell in table.rows[0][3:5]]) == (["EA", "EA, diverse"], [0, 100])


def test_the_plots_have_their_data_and_the_latex_compiles(tmp_path):
    values = {"[a]_$&#%^~\\{ é中": [[10 + index] for index in range(50)], "*b<script>": [[70]] * 50}
    files = report_on(values, time_limit=1, history=[(0.01, 1, 70)])
    assert files["convergence.pdf"].startswith(b"%PDF")
    assert column(files, "convergence", "share_of_budget")[0] == pytest.approx(0.01, rel=0.15)
    assert column(files, "comparison", "mean") == pytest.approx(column(files, "summary", "Deviation, %"))
    assert b"<script>" not in files["report.html"]
    if not shutil.which("pdflatex"):
        pytest.skip("there is no LaTeX here")
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    arguments = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "report"]
    assert subprocess.run(arguments, cwd=tmp_path, capture_output=True, check=False).returncode == 0


def test_methods_go_by_label_as_names_objects_and_classes(tmp_path):
    class Once:
        def __init__(self, count=3):
            self.count = count

        def run(self, evaluator, budget, rng):
            evaluator.makespans([evaluator.random_chromosome(rng) for _ in range(self.count)])

    methods = {"small": cellsched.EA(population=4), "exact": "exact", "object": Once(2), "class": Once}
    rows = run_study(tmp_path, methods, cell(), evaluations=1e3, set={"class.count": 7})
    runs = {row["method"]: row for row in rows}
    assert (runs["exact"]["value"], runs["object"]["evaluations"], runs["class"]["evaluations"]) == (29, 2, 7)
    with pytest.warns(UserWarning, match="must be given again"):
        assert len(run_study(tmp_path, seeds=2)) == 6
    with pytest.raises(InputError, match="other parameters"):
        run_study(tmp_path, {"object": Once(9)})
    with pytest.raises(InputError, match="label small stands for ea, not pso"):
        run_study(tmp_path, ["small=pso"])
    with pytest.raises(InputError, match="cannot go to other processes"), pytest.warns(UserWarning, match="of object"):
        run_study(tmp_path, {"class": Once}, set={"class.count": 7}, processes=2)


def test_an_edited_method_is_not_averaged_with_its_old_self(tmp_path, monkeypatch):
    def study(source, draws=1, label="mine:Mine"):
        (tmp_path / "mine.py").write_text(source)
        (tmp_path / "helper_of_mine.py").write_text(f"DRAWS = {draws}")
        for name in ("mine", "helper_of_mine"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return run_study(tmp_path / "s", [label], cell(), evaluations=100, retry_failed=True)

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    with pytest.warns(UserWarning, match="failed"):
        study(MINE.replace("DRAWS +", "1 / 0 +"))
    [run] = study(MINE)
    assert next(Store(tmp_path / "s").records()).parameters == {"batch": 5, "share": 0.5}
    assert study(MINE) == [run]
    for edit in ((MINE.replace("batch=5", "batch=6"),), (MINE + "ORDER = [1, 0]\n",), (MINE, 2)):
        with pytest.raises(InputError, match="the code of mine:Mine has changed"):
            study(*edit)
    assert [row["evaluations"] for row in study(MINE, 2, "new=mine:Mine")] == [6, 7]


def test_runs_with_an_older_hash_are_reported_but_not_added_to(tmp_path):
    class Once:
        def run(self, evaluator, budget, rng):
            evaluator.makespans([evaluator.random_chromosome(rng)])

    run_study(tmp_path, {"class": Once}, cell(), evaluations=100)
    [path] = tmp_path.glob("runs/*/*.json")
    path.write_text(path.read_text().replace("sha256:", ""))
    with pytest.raises(InputError, match="cannot be compared with that of its runs"):
        run_study(tmp_path, {"class": Once}, seeds=2)
    assert {row["method"] for row in run_study(tmp_path, ["ea"])} == {"class", "ea"}


def test_a_method_without_a_file_is_never_taken_for_its_old_self():
    space = {"__name__": "a_notebook"}
    exec(MINE.replace("from helper_of_mine import DRAWS", "DRAWS = 1"), space)
    assert code_hash(space["Mine"]) != code_hash(space["Mine"])


def test_a_starved_run_is_flagged_and_can_be_made_again(tmp_path):
    run_study(tmp_path, "ea", cell(), time_limit=5, evaluations=10)
    [path] = tmp_path.glob("runs/*/*.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"seconds": 5, "cpu_seconds": 2, "status": "feasible"}))
    with pytest.warns(UserWarning, match="1 run got less than 80 % of a core"):
        assert run_study(tmp_path)[0]["starved"]
    assert (tmp_path / "report/starved.csv").exists()
    assert not run_study(tmp_path, retry_starved=True)[0]["starved"]
    assert not (tmp_path / "report/starved.csv").exists()


def test_the_objective_of_a_folder_stays(tmp_path):
    run_study(tmp_path, "ea", cell("a"), evaluations=10, objective="flow-time")
    assert [row["objective"] for row in run_study(tmp_path, instances=cell("b"))] == ["flow-time"] * 2
    with pytest.raises(InputError, match='do not have objective = "makespan"'):
        run_study(tmp_path, objective="makespan")


def test_a_stored_study_takes_its_method_by_name_again(tmp_path):
    shutil.copytree(ROOT / "tests/compatibility/study", tmp_path / "s")
    rows = run_study(tmp_path / "s", "ea", seeds=2)
    assert (len(rows), rows[0]["objective"], rows[0]["value"]) == (2, "makespan", 138.15)


def test_long_and_non_latin_names_are_kept_apart(tmp_path):
    names = ["車間" * 100 + ending for ending in "ab"]
    rows = run_study(tmp_path, {"метод" * 40: "ea"}, map(cell, names), evaluations=10)
    assert ([row["instance"] for row in rows], run_study(tmp_path)) == (names, rows)


def test_a_report_that_is_open_is_saved_beside_it(tmp_path):
    run_study(tmp_path, "ea", cell(), evaluations=10)
    (tmp_path / "report/~$runs.csv").touch()
    with pytest.warns(UserWarning, match=r"saved as .*runs \(2\).csv"):
        run_study(tmp_path)


def test_a_folder_gives_every_instance_and_nothing_else(tmp_path):
    cellsched.write(cellsched.read(GEAR_CELL).replace(name="book"), tmp_path / "book.xlsx")
    files = {
        "~$book.xlsx": "locked",
        "README.txt": "Hello",
        "best_known.csv": "instance,best_known\na,1",
        "results.csv": "Job,M1\nJ1,3",
        "notes.pdf": "%PDF",
        "no-extension": "2 1\n3 4",
        "set.txt": "instance a\n1 1\n0 3\ninstance b\n1 1\n0 4",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    said = []
    instances, set_of = Collector(said.append, {}).collect([tmp_path])
    assert (list(instances), set_of["a"]) == (["book", "no-extension", "a", "b"], "set")
    assert [("notes.pdf" in text, "results.csv" in text) for text in said] == [(True, False), (False, True)]
    assert list(Collector(said.append, {}).collect([tmp_path / "s*.txt", "paper:m2-g1-j1-s1-l80-a"])[0])[1:] == [
        "b",
        "m2-g1-j1-s1-l80-a",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,value\ncell,3", "expected instance and best_known"),
        ("instance,best_known\ncell,1,278", "line 2: it has more cells than headings"),
        ("instance;best_known\ncell;nan", 'line 2: best_known of cell is "nan"'),
        ("instance,best_known\ncell,3\ncell,4", "line 3: cell has a second value"),
        ("instance,best_known\nother,3", "none of the study's instances"),
    ],
)
def test_a_bad_table_of_best_known_values_gets_its_cause(tmp_path, text, message):
    (tmp_path / "best.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run_study(tmp_path / "s", "ea", cell(), evaluations=10, best_known=tmp_path / "best.csv")
    assert not (tmp_path / "s").exists()


def test_a_best_known_value_below_the_bound_draws_a_warning(tmp_path):
    (tmp_path / "best.csv").write_text("file,instance,best_known\ncell.txt,ta001,5\n")
    with pytest.warns(UserWarning, match="below a proven bound for cell"):
        run_study(tmp_path / "s", "ea", cell(), evaluations=10, best_known=tmp_path / "best.csv")


@pytest.mark.parametrize("what", ["methods", "instances"])
def test_an_empty_list_does_not_start_the_papers_experiment(tmp_path, what):
    choices = {"methods": ["ea"], "instances": [cell()], what: iter([])}
    with pytest.raises(InputError, match=f"{what} is empty"):
        run_study(tmp_path / "study", **choices, evaluations=10)
    assert not (tmp_path / "study").exists()


class WholeGroups:
    def run(self, evaluator, budget, rng):
        evaluator.value(evaluator.random_chromosome(rng))


@pytest.mark.parametrize(
    ("kind", "methods", "caveat"),
    [
        ("due", ["ig", WholeGroups], "Groups were split on 1 instance, but never by WholeGroups;"),
        ("crew", ["ig", "ea"], "ig also chose who makes each setup, which ea left to the dispatch rule."),
        ("due", ["ig", "neh"], "with a fixed crew, neh did not choose the crew."),
        ("due", ["ig", "ea"], ""),
        ("whole", ["ig", WholeGroups], ""),
    ],
)
def test_the_report_says_when_methods_searched_different_plans(tmp_path, kind, methods, caveat):
    run_study(tmp_path, methods, cellsched.generate(week=kind, orders=40), evaluations=500)
    text = (tmp_path / "report/report.md").read_text()
    assert ("did not search the same plans" in text) == bool(caveat)
    assert caveat in text


def test_the_opening_names_the_methods_and_instances_that_the_means_leave_out(tmp_path):
    shop = next(cellsched.generate(week="routes", orders=5))
    with pytest.warns(UserWarning, match="neh failed"):
        run_study(tmp_path, ["edd", "neh"], [shop], evaluations=10)
    assert "leaves out neh, which gave no plan." in (tmp_path / "report/report.md").read_text()

    text = report_on({"all": [[5], [6]], "some": [[5], []]})["report.md"].decode()
    assert "The means leave out 1 instance, for want of a plan by some." in text
    assert "for want of" not in report_on({"one": [[5]], "other": [[6]]})["report.md"].decode()


def test_the_times_promise_an_early_end_only_of_built_in_methods():
    text = report_on({"mine": [[5]]}, seconds=1.0)["report.md"].decode()
    assert "A built-in method may end early" in text

"""Makes a shop's steps out of operations."""

from collections.abc import Mapping, Sequence
from typing import Any

from cellsched.formats.workbook.layout import Layout, step_number
from cellsched.formats.workbook.machines_reader import Machines
from cellsched.formats.workbook.operations import Operation
from cellsched.formats.workbook.resources_reader import Needs, Resources
from cellsched.formats.workbook.settings_reader import Settings
from cellsched.formats.workbook.step_details import Details, Need
from cellsched.formats.workbook.values import text_of
from cellsched.formats.workbook.vocabulary import term_key
from cellsched.formats.workbook.workers_reader import Crew
from cellsched.model.step import Step


class RouteBuilder:
    def __init__(
        self, layout: Layout, machines: Machines, settings: Settings, efficiencies: Mapping[str, float], crew: Crew,
        resources: Resources,
    ) -> None:  # fmt: skip
        self._table = layout.work
        self._machines = machines
        self._settings = settings
        self._efficiencies = efficiencies
        self._crew = crew
        self._resources = resources
        self._transfers = machines.transfers()
        for column in self._table.unused("Step name")[:1]:
            self._table.take(column, "Step name")
        self._has_own_names = "Step name" in self._table.columns
        self._names: dict[tuple[str, str, Any], str | None] = {}
        self._has_own_keys = "Setup key" in self._table.columns
        if not (self._table.is_orders or layout.has_columns) and "Operation name" not in self._table.columns:
            for column in [c for c in self._table.others if term_key(self._table.meant(c)) == "description"][:1]:
                self._table.take(column, "Operation name")

    def step(self, choices: Sequence[Operation], number: int, part: str | None, lot: float, is_open: bool) -> Step:
        """Return the step that has these alternatives, and this number in its route."""
        first = choices[0]
        details = first.details if len(choices) == 1 else self._common_details(choices, is_open)
        name = self._name(first)
        if not first.machines:
            # Any number of lots are there at once, so work only takes its time.
            work = first.time_for(lot) + details.setup
            return Step({}, name=name, wait=work + (details.wait or 0.0), wait_in=details.wait_in)
        times = {}
        for choice in choices:
            time = choice.time_for(lot)
            longer_setup = max(0.0, choice.details.setup - details.setup)
            for machine in choice.machines:
                times[machine] = time / self._efficiencies[machine] + longer_setup
        share = 1.0
        if details.transfer or self._transfers:
            transfers = [details.transfer or self._transfers.get(machine) for machine in times]
            share = max(transfer.share_of(lot) if transfer else 1.0 for transfer in transfers)
        needs: Needs = ()
        if (labour := details.labour or self._crew.labour_on.get(first.machines[0])) or details.tool:
            needs = self._resources.needs("Labour", labour, is_open) + self._resources.needs(
                "Tool", details.tool, is_open
            )
        return Step(
            times,
            name=name,
            setup=details.setup,
            tooling=self.tooling(details, first.step or str(number), part),
            wait=details.wait or 0.0,
            wait_in=details.wait_in,
            transfer=share,
            needs=needs,
        )

    def tooling(self, details: Details, step: str, part: str | None) -> str | None:
        """A tool may have been on another machine in between, so its step is set up for every lot."""
        if self._has_own_keys:
            return details.setup_key
        is_for_every_lot = details.is_set_up_for_every_lot
        if is_for_every_lot is None:
            is_for_every_lot = self._settings.setup_for_every_lot
        if part is None or not details.setup or details.tool or is_for_every_lot:
            return None
        return f"{part} {step}"

    def _name(self, operation: Operation) -> str | None:
        cell = self._table.cell(operation.row, "Step name" if self._has_own_names else "Operation name")
        key = operation.step, operation.centre, cell
        if key not in self._names:
            step = "" if self._has_own_names else operation.step
            what = text_of(cell)
            if not (what or self._has_own_names):
                is_word = step_number(step) is None and bool(step)
                what = "" if is_word else self._machines.centre_of.get(operation.centre, operation.centre)
            self._names[key] = f"{step} {what}".strip() or None
        return self._names[key]

    def _common_details(self, choices: Sequence[Operation], is_open: bool) -> Details:
        """A step has one setup. Setters get the longest; without any, what a machine needs more counts as its time."""
        values: dict[str, Any] = {}
        for choice in choices:
            for key, value in choice.details._asdict().items():
                if key == "setup" or value == Details._field_defaults[key]:
                    continue
                if _plain(values.setdefault(key, value)) != _plain(value) and is_open:
                    text = f"{choice.centre} and {choices[0].centre} are alternatives, but their {key} differs"
                    column = self._table.named.get(choice.centre, self._table.columns.get("Machine", 0))
                    self._table.fault(choice.row, column, f"{text.replace('_', ' ')}; give them the same")
        setups = [choice.details.setup for choice in choices]
        if min(setups) < max(setups):
            how = "the longest counts" if self._crew.present else "what one takes more is added to its run time"
            self._table.context.remarks.append(f"where the machines of a step differ in their setup, {how}")
        return Details(max(setups) if self._crew.present else min(setups), **values)


def _plain(value: Any) -> Any:
    return value.text if isinstance(value, Need) else value

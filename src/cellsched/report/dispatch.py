"""Each machine's list of work, as the workbook and the page show it."""

from datetime import datetime

from cellsched.model.result import Result
from cellsched.model.schedule import Operation
from cellsched.report.wording import clock_text, moment


class Dispatch:
    """Work that had ended when the plan was made is left out; the schedule has it."""

    def __init__(self, result: Result) -> None:
        instance, plan, shop = result.instance, result.plan, result.instance.shop
        jobs = [*(entry.job for entry in shop.left_out), *instance.jobs]
        self._crew, self._jobs = plan.workers, {job.name: job for job in jobs}
        self.by_machine: dict[str, list[Operation]] = {machine: [] for machine in instance.machines}
        for index, row in enumerate(result.schedule):
            if row.end > plan.now or index >= len(plan.committed):
                self.by_machine[row.machine].append(row)
        self.has_quantities = any(job.quantity is not None for job in instance.jobs)
        has_dues = any(job.due is not None for job in instance.jobs)
        notes = list(dict.fromkeys(heading for job in instance.jobs for heading in job.notes))
        self.headings = ["Due"] * has_dues + notes
        self._details = {
            job.name: [
                *[
                    clock_text(job.due)
                    if isinstance(job.due, datetime)
                    else ""
                    if job.due is None
                    else moment(job.due, shop)
                ]
                * has_dues,
                *(job.notes.get(heading, "") for heading in notes),
            ]
            for job in instance.jobs
        }
        since = f"from {moment(plan.now, shop, ending=False)}" if shop.calendar or plan.now else ""
        self.subtitle = ", ".join(filter(None, ["Dispatch list", instance.name, since]))

    def title(self, machine: str) -> str:
        return f"{machine}: {self._crew[machine]}" if self._crew else machine

    def task(self, row: Operation) -> str:
        if row.job is not None:
            return row.job
        return "Setup" if row.worker == self._crew.get(row.machine) else f"Setup by {row.worker}"

    def quantity(self, row: Operation) -> float | None:
        return self._jobs[row.job].quantity if row.job in self._jobs else None

    def details(self, job: str | None) -> list[str]:
        return self._details.get(job or "") or [""] * len(self.headings)

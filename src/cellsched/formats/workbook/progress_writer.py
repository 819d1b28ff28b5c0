"""Progress in the form that a sheet with a row for each order can hold."""

from dataclasses import replace

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.progress import Reported
from cellsched.planning.progress import standings


def by_order(instance: Instance) -> Instance:
    """Return the instance with its reports on operations as Done through and Pieces done."""
    shop = instance.shop
    detailed = {report.job for report in shop.reports if not report.is_of_job and report.job in instance.job_index}
    if not detailed:
        return instance
    done_through = dict(shop.done_through or {})
    pieces_done = dict(shop.pieces_done or {})
    reports = [report for report in shop.reports if report.is_of_job and report.job not in detailed]
    found = standings(instance, [], 0.0)
    for job in (job for job in instance.jobs if job.name in detailed):
        standing = found[job.name]
        if len(standing.begun) > 1 or standing.began or standing.ended:
            raise InputError(
                f"a workbook with a row for each order cannot carry the progress of each operation of {job.name}; "
                "keep this cell as JSON"
            )
        if standing.n_done:
            [done_through[job.name]] = instance.route_of(job)[standing.n_done - 1].times
        if share := standing.begun.get(standing.n_done + 1):
            pieces_done[job.name] = share * (job.quantity or 1.0)
        elif standing.begun:
            reports.append(Reported(job.name, status="started"))
        elif standing.is_waiting:
            pieces_done[job.name] = 0.0
    folded = replace(shop, done_through=done_through, pieces_done=pieces_done or None, reports=tuple(reports))
    return instance.derived(shop=folded)

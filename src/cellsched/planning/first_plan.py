"""A first plan starts from what is reported, as a replan does that has no running plan."""

from dataclasses import replace

from cellsched.methods.crews import nearest_crew
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan, batches_of
from cellsched.planning.edits import report_digest
from cellsched.planning.progress import latest_reported, standings
from cellsched.planning.state import finished_jobs


def reported_start(instance: Instance, start: Plan | None) -> Plan | None:
    """Return a draft that has the reported work committed, and the start's order for the rest.

    It begins when the report was made. It is None if no work is reported, or if the start already has a past of
    its own or this report.
    """
    digest = report_digest(instance)
    if not digest or (start and (start.now or start.report == digest)):
        return None
    # Most runs have no report, and need not load replanning.
    from cellsched.planning.replan.commitment import Commitment
    from cellsched.planning.replan.running import Running

    start = start or Plan()
    now = latest_reported(instance)
    running = Running(instance, Plan(), [], now, standings(instance, [], now))
    draft = Commitment(running, 0.0).draft(nearest_crew(instance, start.workers))
    if not draft.has_past:
        return None
    if instance.has_routes:
        done = {(row.job, row.step) for row in draft.committed.activities if row.is_step}
        queues = {name: [key for key in start.queues.get(name, ()) if key not in done] for name in instance.machines}
        return replace(draft, queues=queues, report=digest)
    finished = finished_jobs(instance, draft.committed)
    under_way = [row.job for row in draft.committed if row.job and row.end > 0]
    jobs = dict.fromkeys([*start.jobs, *under_way, *instance.job_index])
    order = [job for job in jobs if job in instance.job_index and job not in finished]
    sequence = batches_of(order, instance.group_of.__getitem__)
    return replace(draft, sequence=sequence, report=digest)

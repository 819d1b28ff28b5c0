"""Seeded random cells with routes, in any mix of the rules."""

import random

from cells import shop_data
from cellsched.formats.instance_json import instance_from

LINE_RULES = ["release", "skip_zero_times", "downtime", "staffing", "away"]
ROUTE_RULES = ["choices", "setup", "wait", "outside", "transfer", "under_way", "after", "needs", "needs_job", "wear"]


def routed_data(seed, rules=ROUTE_RULES, line_rules=LINE_RULES, chance=0.5, steps=(1, 3), **sizes):
    """Its times are multiples of one unit, so that ends fall on the edges of windows."""
    data = shop_data(seed, rules=line_rules, chance=chance, **sizes)
    rng = random.Random(f"routes {seed}")
    chosen = {rule for rule in rules if rng.random() < chance}
    machines = data["machines"]
    jobs = [job for group in data["groups"] for job in group["jobs"]]
    unit = min((time for job in jobs for time in job["times"] if time), default=1)
    if "needs" in chosen:
        data["resources"] = [_resource(f"R{number}", unit, rng) for number in range(rng.randint(1, 3))]
    for job in jobs:
        if job is jobs[0] or rng.random() < 0.9:
            del job["times"]
            job["route"] = [_step(data, chosen, unit, rng) for _ in range(rng.randint(*steps))]
    ranked = rng.sample(jobs, len(jobs))
    for place, job in enumerate(ranked):
        if "after" in chosen and place and rng.random() < 0.4:
            job["after"] = [part["name"] for part in rng.sample(ranked[:place], rng.randint(1, min(place, 2)))]
    first = ranked[0].get("route", [{"times": {}}])[0]
    if "under_way" in chosen and len(first["times"]) == 1:
        first["under_way"] = True
    if "setup" in chosen:
        data["current_tooling"] = {name: rng.choice("AB") for name in machines if rng.random() < 0.5}
    return with_line_rules(data, chosen, unit, rng)


def with_line_rules(data, chosen, unit, rng):
    """Add the two rules that a line can have as well."""
    machines = data["machines"]
    if "needs_job" in chosen:
        data["setup_needs_job"] = rng.choice([True, [rng.random() < 0.5 for _ in machines]])
    if "wear" in chosen:
        data["wear"] = [_wear(unit, rng) if rng.random() < 0.7 else None for _ in machines]
    return data


def _wear(unit, rng):
    wear = {"rate": min(rng.choice([0, 0.02, 0.125]) / unit, 1e6), "age": rng.choice([0, 0, 4]) * unit}
    if rng.random() < 0.7:
        wear |= {"every": rng.randint(1, 20) * unit, "service": rng.randint(0, 6) * unit}
    return wear


def _resource(name, unit, rng):
    starts = [rng.randint(0, 40) for _ in range(rng.choice([0, 0, 1, 3]))]
    return {"name": name, "away": [[start * unit, (start + rng.randint(0, 9)) * unit] for start in starts]}


def _step(data, chosen, unit, rng):
    if "outside" in chosen and rng.random() < 0.2:
        return {"times": {}, "wait": rng.randint(0, 15) * unit}
    count = rng.randint(1, min(3, len(data["machines"]))) if "choices" in chosen else 1
    step = {"times": {name: rng.randint(0, 12) * unit for name in rng.sample(data["machines"], count)}}
    if "setup" in chosen and rng.random() < 0.7:
        step["setup"] = rng.randint(0, 8) * unit
        step |= rng.choice([{}, {"tooling": "A"}, {"tooling": "B"}])
    if "wait" in chosen and rng.random() < 0.4:
        step["wait"] = rng.randint(0, 9) * unit
    if "transfer" in chosen and rng.random() < 0.6:
        step["transfer"] = rng.choice([0.25, 0.5, 1])
    if "needs" in chosen and rng.random() < 0.7:
        names = [resource["name"] for resource in data["resources"]]
        sure = rng.sample(names, rng.randint(1, min(2, len(names))))
        step["needs"] = [list(dict.fromkeys([*rng.sample(names, rng.randint(0, len(names))), name])) for name in sure]
    return step


def routed_cell(seed, **options):
    data = routed_data(seed, **options)
    return data, instance_from(data)


def worn_line(seed, **options):
    """A line with any of its own rules, and with wear or setups that need their job."""
    data = shop_data(seed, **options)
    rng = random.Random(f"wear {seed}")
    unit = min((time for group in data["groups"] for job in group["jobs"] for time in job["times"] if time), default=1)
    data = with_line_rules(data, rng.choice([{"wear"}, {"needs_job"}, {"wear", "needs_job"}]), unit, rng)
    return data, instance_from(data)

"""The machines and the resources that can stand in for each other, under the names that a planner knows."""

from cellsched.model.instance import Instance


def work_centres(instance: Instance) -> dict[str, list[str]]:
    """Return the machines of each work centre. A machine that is in none is a centre of its own."""
    centres: dict[str, list[str]] = {}
    for machine in instance.machines:
        centres.setdefault(instance.shop.work_centres.get(machine, machine), []).append(machine)
    return centres


def resource_pools(instance: Instance) -> dict[str, list[str]]:
    """Return the resources of each skill and each tool. Any other resource is a pool of its own."""
    shop = instance.shop
    pools: dict[str, list[str]] = {}
    for resource in instance.resources:
        skills = [skill for own in shop.operators if own.resource == resource.name for skill in own.skills]
        for pool in dict.fromkeys(skills) or [shop.tools.get(resource.name, resource.name)]:
            pools.setdefault(pool, []).append(resource.name)
    return pools

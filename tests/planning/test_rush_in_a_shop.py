import cellsched
from cellsched import Group, Instance, Job, Step, Worker
from cellsched.model.shop import Shop


def test_a_setter_does_not_wait_for_a_step_that_a_rush_order_has_put_off():
    jobs = [
        Job("put off", route=[Step({"Lathe": 10}, setup=10)], due=20),
        Job("elsewhere", route=[Step({"Mill": 10}, setup=10)], due=30),
        Job("rush", route=[Step({"Lathe": 100})], due=999),
    ]
    rules = {"workers": [Worker("Setter")], "staffing": "shared", "objective": "flow-time"}
    shop = Instance(["Lathe", "Mill"], [Group("Shafts", jobs)], shop=Shop(rush=("rush",)), **rules)
    assert dict(cellsched.solve(shop, "edd").job_ends) == {"rush": 100, "put off": 120, "elsewhere": 20}

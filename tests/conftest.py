import os

import pytest
from hypothesis import settings

import cellsched
from old_template import template_instance

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")
os.environ["TZ"] = "UTC"  # a workbook without a Time zone follows the computer's
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def template():
    return template_instance()


@pytest.fixture(scope="session")
def template_result(template):
    return cellsched.solve(template, threads=1)

import gc

import pytest
from hypothesis import settings

from medsort.cli import OBJECTS_BETWEEN_COLLECTIONS

# Files and folders whose tests take many seconds, roughly the slowest first. Started early, none is left running alone
# at the end.
SLOW = [
    "tests/test_packaging.py",
    "tests/test_docs.py",
    "tests/medsort/cli/",
    "tests/controller/test_soak.py",
    "tests/controller/test_working_day.py",
    "tests/controller/test_paper_site.py",
    "tests/controller/vda/test_other_makers.py",
    "tests/controller/web/test_trouble.py",
    "tests/controller/web/test_page.py",
    "tests/controller/web/test_restart.py",
    "tests/controller/web/test_records_page.py",
    "tests/controller/web/test_commands.py",
    "tests/controller/web/test_custody.py",
    "tests/controller/test_standstills.py",
    "tests/controller/test_policies.py",
    "tests/controller/test_makers_layouts.py",
    "tests/controller/test_random_layouts.py",
    "tests/controller/test_restarts.py",
    "tests/controller/test_drift.py",
    "tests/controller/store/test_in_the_plant.py",
    "tests/controller/store/test_takeover.py",
    "tests/deploy/",
    "tests/medsort/designer/",
    "tests/medsort/calibration/",
    "tests/medsort/forecasting/",
    "tests/medsort/report/test_page.py",
    "tests/medsort/studies/test_paper.py",
    "tests/devices/plc/test_opcua.py",
    "tests/controller/test_habits.py",
    "tests/controller/test_awkward_moments.py",
    "tests/controller/test_operations.py",
    "tests/planner/batch/test_methods.py",
    "tests/planner/design/",
    "tests/devices/plc/test_servers.py",
    "tests/medsort/test_batch.py",
    "tests/medsort/test_first_steps.py",
    "tests/plant/site/test_check.py",
    "tests/plant/files/test_many_spellings.py",
    "tests/plant/files/test_any_bytes.py",
]

gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def _rank(test):
    return next((rank for rank, path in enumerate(SLOW) if test.nodeid.startswith(path)), len(SLOW))


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the marks
def pytest_collection_modifyitems(items):
    """Each of two workers is first given half of the list. So each half opens with every other slow file."""
    slow = sorted((test for test in items if _rank(test) < len(SLOW)), key=_rank)
    quick = [test for test in items if _rank(test) == len(SLOW)]
    for test in slow:
        test.add_marker(pytest.mark.slow)
    files = list(dict.fromkeys(test.path for test in slow))
    first, second = ([test for test in slow if test.path in files[start::2]] for start in (0, 1))
    room = max(0, len(items) // 2 - len(first))
    items[:] = [*first, *quick[:room], *second, *quick[room:]]


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk all the tests, and all that they import


@pytest.fixture(scope="module")
def browser():
    from tests.browser import chromium  # only the tests that need Playwright load it

    with chromium() as launched:
        yield launched

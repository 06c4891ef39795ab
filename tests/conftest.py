import gc
import os

import pytest
from hypothesis import settings

from medsort.cli import OBJECTS_BETWEEN_COLLECTIONS

# Files and folders whose tests take several seconds, roughly the slowest first. Started early, none is left running
# alone at the end.
SLOW = [
    "tests/test_packaging.py",
    "tests/test_docs.py",
    "tests/medsort/cli/test_live_commands.py",
    "tests/controller/vda/test_other_makers.py",
    "tests/controller/test_soak.py",
    "tests/medsort/cli/test_sweep_command.py",
    "tests/medsort/cli/test_gateway.py",
    "tests/controller/test_working_day.py",
    "tests/controller/test_paper_site.py",
    "tests/deploy/",
    "tests/medsort/cli/",
    "tests/controller/test_standstills.py",
    "tests/controller/test_habits.py",
    "tests/controller/web/test_restart.py",
    "tests/medsort/designer/",
    "tests/medsort/calibration/",
    "tests/controller/test_makers_layouts.py",
    "tests/controller/test_policies.py",
    "tests/controller/store/test_takeover.py",
    "tests/medsort/report/test_page.py",
    "tests/controller/web/test_page.py",
    "tests/controller/web/test_records_page.py",
    "tests/controller/web/test_commands.py",
    "tests/controller/web/test_custody.py",
    "tests/controller/web/test_trouble.py",
    "tests/controller/web/test_forecast_page.py",
    "tests/controller/store/test_in_the_plant.py",
    "tests/controller/test_random_layouts.py",
    "tests/controller/test_restarts.py",
    "tests/controller/test_drift.py",
    "tests/medsort/forecasting/",
    "tests/medsort/studies/test_paper.py",
    "tests/devices/plc/test_opcua.py",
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
    "tests/controller/test_bad_messages.py",
    "tests/devices/plc/test_handshake.py",
    "tests/devices/plc/test_programs.py",
    "tests/devices/plc/test_restarts.py",
    "tests/controller/vda/test_factsheet.py",
    "tests/controller/test_field_vehicles.py",
    "tests/medsort/runners/test_forecast_process.py",
    "tests/controller/web/test_curves.py",
]

gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def _rank(test):
    return next((rank for rank, path in enumerate(SLOW) if test.nodeid.startswith(path)), len(SLOW))


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the marks
def pytest_collection_modifyitems(items):
    """Each worker is first given an equal share of the list. So the slow files are dealt out to open those shares."""
    slow = sorted((test for test in items if _rank(test) < len(SLOW)), key=_rank)
    quick = [test for test in items if _rank(test) == len(SLOW)]
    for test in slow:
        test.add_marker(pytest.mark.slow)
    files, ordered = list(dict.fromkeys(test.path for test in slow)), []
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
    for worker in range(workers):
        dealt = set(files[worker::workers])
        ordered += [test for test in slow if test.path in dealt]
        room = max(0, len(items) * (worker + 1) // workers - len(ordered))
        ordered, quick = ordered + quick[:room], quick[room:]
    items[:] = ordered


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk all the tests, and all that they import


@pytest.fixture(scope="module")
def browser():
    from tests.browser import chromium  # only the tests that need Playwright load it

    with chromium() as launched:
        yield launched

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def browser():
    from tests.browser import chromium  # only the tests that need Playwright load it

    with chromium() as launched:
        yield launched

import os

import pytest

from tests.browser import lab


@pytest.fixture(scope="session")
def needs_chromium():
    if lab.CHROMIUM is None:
        if os.environ.get("TSLAB_REQUIRE_BROWSER"):
            pytest.fail("TSLAB_REQUIRE_BROWSER is set, but there is no Chromium on PATH")
        pytest.skip("there is no Chromium on PATH")


@pytest.fixture
def browser(needs_chromium):
    """One for each test, since playwright's event loop would get in the way of nbval's."""
    with lab.chromium() as opened:
        yield opened


@pytest.fixture(scope="session")
def server(needs_chromium, tmp_path_factory):
    with lab.serve(tmp_path_factory.mktemp("jupyter")) as running:
        yield running

import os
import shutil
from pathlib import Path

import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

import scmt  # noqa: F401  (chooses the compile cache before any test imports numba)
from operations.register import accounts
from tests.staff import Staff, serving
from tests.workshop import Workshop

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data that the product is tested against."""
    folder = os.environ.get("SCMT_REFERENCE")
    if not folder:
        pytest.skip("SCMT_REFERENCE does not name the folder of outside reference data")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def _cheap_password_hashes():
    """The tests make hundreds of accounts. A server in a process of its own still hashes at the real cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
        yield


@pytest.fixture
def shop(tmp_path):
    return Workshop(tmp_path)


@pytest.fixture
def staff(shop):
    return Staff(shop)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        if not found and not Path(playwright.chromium.executable_path).exists():
            (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium; `make browser` installs it")
        yield playwright.chromium.launch(executable_path=found, args=["--disable-quic", "--disable-gpu"])


@pytest.fixture
def address(staff):
    """Of a server over `staff`'s register, with an account for each role."""
    staff.shop.slowdowns().plan()  # so that no page waits for the compiler
    with serving(staff.with_accounts().service) as address:
        yield address

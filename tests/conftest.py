from pathlib import Path
from unittest.mock import patch

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _shared(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"needs the reference material in ../shared/{name}, which is not part of the project")
    return SHARED / name


@pytest.fixture(scope="session")
def shared_data():
    return _shared("data")


@pytest.fixture(scope="session")
def shared_sites():
    return _shared("sites")


@pytest.fixture(scope="session", autouse=True)
def no_check_breaks_off():
    """A run would only warn of it."""
    with patch("orchestrator.study.steps.guarded", lambda _, checks: checks()):
        yield

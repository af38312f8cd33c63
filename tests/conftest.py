from pathlib import Path

import pytest

REFERENCE = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and published figures, which the project may not redistribute."""
    if not REFERENCE.is_dir():
        pytest.skip("needs the reference data in ../shared")
    return REFERENCE

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ucinfer.system.cases.folder import load_case


@pytest.fixture(scope="session")
def small_case():
    """coal (30.4 to 150 MW), gas (20 to 100) and peaker (0.1 to 50); shares 0, 0.25 and 0.75."""
    return load_case(Path(__file__).parents[2] / "data" / "format1" / "case")


@pytest.fixture
def schedule():
    """Two days, in which coal's output is 40.25 MW plus the hour's number."""
    time = pd.date_range("2025-03-14", periods=48, freq="h", name="time")
    return pd.DataFrame({"coal": 40.25 + np.arange(48), "gas": 50.0, "peaker": 0.0}, time)

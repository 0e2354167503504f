import pandas as pd
import pytest

import ucinfer
from ucinfer import shipped

EXAMPLE = shipped.EXAMPLES / "plants"


@pytest.fixture(scope="session")
def tables():
    """The shipped example. Copy a table before changing it."""
    names = ("schedule", "prices", "plants", "fuel", "truth")
    return {name: pd.read_csv(EXAMPLE / f"{name}.csv", index_col=0) for name in names}


@pytest.fixture(scope="session")
def example():
    """Its inference from all its files."""
    files = {name: EXAMPLE / f"{name}.csv" for name in ("schedule", "prices", "plants", "fuel")}
    return ucinfer.infer(**files)

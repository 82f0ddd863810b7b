import pytest

import cswidgets as cs


@pytest.fixture(scope="session")
def coal():
    return cs.datasets.coal()


@pytest.fixture(scope="session")
def coal_model(coal):
    return cs.ChangeSurface().fit(coal.X, coal.y)

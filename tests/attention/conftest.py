import pytest

from morning import Morning


@pytest.fixture
def morning(product):
    return Morning(product)

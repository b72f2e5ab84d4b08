import pytest

from tests.support.firms import Firm


@pytest.fixture
def firm(application):
    """Onboarded, not copied, so that its chain starts as every tenant's does."""
    return Firm(application)

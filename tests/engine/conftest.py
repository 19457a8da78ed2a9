import pytest
from support.pit import MirroredPit, Pit


@pytest.fixture(params=[Pit, MirroredPit], ids=["as written", "mirrored"])
def either(request):
    """In place of `Pit`, to play a test on each side of the market."""
    return request.param

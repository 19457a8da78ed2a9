import pytest
from support.desk import Desk


@pytest.fixture
def make_desk():
    """Whatever a test does, its journal must replay to the same reports."""
    desks = []

    def make(**keys):
        desks.append(Desk(**keys))
        return desks[-1]

    yield make
    for desk in desks:
        desk.check_journal()


@pytest.fixture
def desk(make_desk):
    return make_desk()


@pytest.fixture
def open_desk(make_desk):
    """Any SenderCompID may log on, so its TargetCompID chooses its dialect."""
    return make_desk(unknown_sessions="accept")


@pytest.fixture(params=[42, 44, 50])
def version(request):
    return request.param


@pytest.fixture
def firm(desk, version):
    return desk.log_on("FIRM1", version)

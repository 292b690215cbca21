"""Every test that asks for `engine` or `World` runs on both engines."""

from typing import get_args

import pytest

from simbench.world.engines import world_class
from simbench.world.settings import Engine, Physics


@pytest.fixture(scope="module", params=get_args(Engine))
def engine(request):
    return request.param


@pytest.fixture(scope="module")
def World(engine):
    return world_class(Physics(engine=engine))

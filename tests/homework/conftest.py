import pytest
from homework.classroom import Classroom


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)

import pytest

from course_lib.checking.trials import Bench


@pytest.fixture(scope="session")
def benches():
    return {}


@pytest.fixture(autouse=True)
def shared_benches(benches, monkeypatch):
    """Many answers are judged on the same inputs, so the reference runs are made once."""

    def bench(exercise, seed):
        if (id(exercise), seed) not in benches:
            benches[id(exercise), seed] = Bench(exercise, seed)
        return benches[id(exercise), seed]

    monkeypatch.setattr("course_lib.checking.judge.Bench", bench)

"""What holds for every exercise of the course."""

import dataclasses

import numpy as np
import pytest

from course_lib.checking.expectation import MAX_STATISTICS, WIDTH, expect
from course_lib.checking.trials import Bench
from course_lib.exercises import CodeExercise, all_exercises, judge

EXERCISES = all_exercises()
CODE = [e for e in EXERCISES if isinstance(e, CodeExercise)]
SIMULATIONS = [e for e in CODE if e.statistics]
SEEDS = (0, 1, 2026)


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Nothing here looks at a verdict's pictures."""
    monkeypatch.setattr("course_lib.checking.judge.bundles", lambda *_: ())


def each(exercises):
    return pytest.mark.parametrize("exercise", exercises, ids=lambda exercise: exercise.id)


def judge_own(exercise, function, seed):
    """Judge one of the library's own functions as if a student had written it."""
    return judge(exercise, function, seed, own_work=False, diagnose=False)


@each(EXERCISES)
def test_it_has_a_title_a_hint_and_points(exercise):
    assert exercise.title
    assert len(exercise.hint) > 20
    assert exercise.points > 0


@each(CODE)
def test_the_solution_passes(exercise):
    for seed in SEEDS:
        verdict = judge_own(exercise, exercise.solution, seed)
        assert verdict.passed, verdict.message


@each(CODE)
def test_every_mistake_is_caught_and_named(exercise):
    if exercise.review:
        assert exercise.mistakes
        assert not any(judge_own(exercise, m.function, 0).passed for m in exercise.mistakes)
        return
    assert len({mistake.name for mistake in exercise.mistakes}) == len(exercise.mistakes) >= 2
    for seed in SEEDS[:2] if exercise.statistics else SEEDS:
        for mistake in exercise.mistakes:
            verdict = judge_own(exercise, mistake.function, seed)
            assert verdict.mistake == mistake.name, (seed, verdict.message)
            assert mistake.advice in verdict.message


@each(CODE)
def test_calling_the_solution_earns_nothing(exercise):
    assert judge(exercise, lambda *given: exercise.solution(*given)).outcome == "library"


@each(CODE)
def test_a_fixed_result_fails(exercise):
    first = next(iter(exercise.cases(np.random.default_rng(0))))
    extra = {"rng": np.random.default_rng(0)} if "rng" in exercise.parameters else {}
    fixed = exercise.solution(**first, **extra)
    assert not judge(exercise, lambda *given: fixed, diagnose=False).passed


@each(CODE)
def test_the_input_shown_can_be_copied_into_a_cell(exercise):
    cell = {**exercise.solution.__globals__, "np": np, exercise.function_name: dict}
    for position, case in enumerate(exercise.cases(np.random.default_rng(0))):
        alone = dataclasses.replace(exercise, cases=lambda _, case=case: [case])
        call = (
            judge(alone, lambda *given: None, diagnose=False)
            .message.splitlines()[1]
            .partition("input:")[2]
        )
        if "..." in call:
            assert position > 0, "the simplest input is too long to show"
            continue
        copied = eval(call, cell)
        assert tuple(copied) == exercise.parameters
        assert "rng" not in copied or isinstance(copied["rng"], np.random.Generator)
        for name, value in case.items():
            assert np.array_equal(copied[name], value), call
            assert getattr(value, "ndim", 0) == 0 or copied[name].dtype == value.dtype, call


@each(CODE)
def test_another_seed_gives_other_inputs(exercise):
    first, again, other = (repr([*exercise.cases(np.random.default_rng(s))]) for s in (0, 0, 1))
    assert first == again != other


@each(CODE)
def test_no_parameter_is_the_same_on_every_input(exercise):
    """Or an answer could ignore it, and use the lesson's number."""
    for seed in range(8):
        cases = Bench(exercise, seed).cases
        assert [name for name in cases[0] if len({repr(case[name]) for case in cases}) == 1] == []


@each(SIMULATIONS)
def test_statistics_are_few_and_have_no_heavy_tails(exercise):
    """The false-alarm rate assumes normal statistics: a right answer stays far inside its range."""
    cases = list(exercise.cases(np.random.default_rng(0)))
    rng, scores = np.random.Generator(np.random.MT19937(5)), []
    for case in cases:
        expected = expect(exercise.solution, exercise, case, seed=0)
        results = [np.asarray(exercise.solution(**case, rng=rng), float) for _ in range(40)]
        scores.append(WIDTH * np.array([expected.distance(result) for result in results]))
    scores = np.hstack(scores)
    assert scores.shape[1] <= MAX_STATISTICS
    assert scores.max() < 5.5

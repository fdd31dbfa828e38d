"""What a function should return on one input: a value, or for a simulation a range."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from course_lib.checking.running import bind
from course_lib.checking.spec import Case, CodeExercise
from course_lib.fields import Array

REPEATS = 40
# The chance that one normal statistic of a right answer leaves its range. With at most
# MAX_STATISTICS per exercise that is 1e-6 in all: a hundredfold margin, for statistics that
# are only nearly normal, on the promised 1 in 10,000.
FALSE_ALARM = 2e-8
MAX_STATISTICS = 50


@functools.cache
def width() -> float:
    """Return Student's t prediction interval for one more run, in the runs' standard deviations."""
    from scipy.special import stdtrit  # it would double the time to import the package

    return float(-stdtrit(REPEATS - 1, FALSE_ALARM / 2) * np.sqrt(1 + 1 / REPEATS))


def __getattr__(name: str) -> float:
    if name == "WIDTH":
        return width()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def as_numbers(result: object) -> Array | None:
    """Return a result as a float array, or None if it is not made of real numbers."""
    try:
        if isinstance(result, list | tuple) and any(
            isinstance(part, float | int) for part in result
        ):
            # Beside plain numbers, an array of one element is a number too.
            result = [x.item() if isinstance(x, np.ndarray) and x.size == 1 else x for x in result]
        array = np.asarray(result)
        if array.dtype.kind not in "biufO" or any(v is None for v in _objects(array)):
            return None
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def _objects(array: Array) -> Array:
    return array.ravel() if array.dtype == object else np.empty(0)


def show(value: object) -> str:
    """Return a value in a form short enough for one line."""
    if isinstance(value, float | np.floating):
        return f"{value:.10g}"
    if isinstance(value, np.ndarray | list | tuple):
        array = as_numbers(value)
        if array is not None and array.ndim == 0:
            return show(float(array))
        if array is not None:
            text = np.array2string(
                array, separator=", ", threshold=16, formatter={"float_kind": "{:.8g}".format}
            )
            return " ".join(text.split())
    text = str(value) if isinstance(value, np.generic) else repr(value)
    return text if len(text) <= 200 else text[:197] + "..."


def as_code(value: object) -> str:
    """Return code that makes exactly this input. Only a long array is cut short, with "..."."""
    if inspect.isfunction(value):
        return value.__name__
    if isinstance(value, np.ndarray):
        entries = repr(value.tolist())
        return f"np.array({entries if len(entries) <= 300 else show(value)})"
    # Whether a price touches the barrier can depend on its last digit.
    if isinstance(value, float | np.floating) and float(show(value)) != value:
        return repr(float(value))
    return show(value)


def _shape_words(shape: tuple[int, ...]) -> str:
    if len(shape) > 1:
        return f"an array of shape {shape}"
    return f"a sequence of length {shape[0]}" if shape else "a single number"


@dataclass(frozen=True)
class Expectation:
    """The centre and the allowed distance of a result, or of its named statistics."""

    exercise: CodeExercise
    case: Case
    shape: tuple[int, ...]
    centre: Array
    allowed: Array

    def shaped(self, result: Array) -> Array:
        """Return a result in which each number is an array of one element as plain numbers."""
        own, extra = result.shape[: len(self.shape)], result.shape[len(self.shape) :]
        return result.reshape(own) if own == self.shape and set(extra) == {1} else result

    def relative_error(self, result: Array | None) -> float:
        """Return the mean error of a result, as a share of the right one's size."""
        if result is None or self.shaped(result).shape != self.shape:
            return np.inf
        error = self.distance(result) * self.allowed / (np.abs(self.centre) + self.allowed + 1e-3)
        return float(np.mean(error)) if np.isfinite(error).all() else np.inf

    def distance(self, result: Array) -> Array:
        """Return how far `result` lies from the centre; up to 1 is allowed."""
        result = self.shaped(result)
        if result.shape != self.shape:
            return np.array(np.inf)
        if self.exercise.statistics:
            result = np.array([*self.exercise.statistics(result, self.case).values()])
        same = (result == self.centre) | (np.isnan(result) & np.isnan(self.centre))
        gap = np.where(same, 0.0, np.abs(result - self.centre) / self.allowed)
        return np.nan_to_num(gap, nan=np.inf, posinf=np.inf)

    def contrast(self, result: Array) -> tuple[str, str]:
        """Return what came back and what was expected, in words."""
        result = self.shaped(result)
        if result.shape != self.shape:
            return _shape_words(result.shape), _shape_words(self.shape)
        worst = int(np.argmax(self.distance(result)))
        if self.exercise.statistics:
            name, value = [*self.exercise.statistics(result, self.case).items()][worst]
            spread = f"{self.centre[worst]:.5g}, give or take {self.allowed[worst]:.2g} for chance"
            return f"{name} {value:.5g}", spread
        if result.size <= 16:
            return show(result), show(self.centre)
        index = [int(i) for i in np.unravel_index(worst, self.shape)]
        return f"{show(result.flat[worst])} at index {index}", show(self.centre.flat[worst])


def expect(
    function: Callable[..., Any], exercise: CodeExercise, case: Case, seed: int
) -> Expectation:
    """Run the solution, or a mistake, to learn what an answer like it returns on `case`."""
    rng = np.random.default_rng([seed, 1])

    def run() -> Array:
        return np.asarray(bind(function, exercise, case, rng)(), dtype=float)

    centre = first = run()
    chance = np.zeros(())
    if exercise.statistics:
        runs = [[*exercise.statistics(run(), case).values()] for _ in range(REPEATS)]
        centre, chance = np.mean(runs, axis=0), width() * np.std(runs, axis=0, ddof=1)
    allowed = chance + exercise.atol + exercise.rtol * np.abs(centre)
    return Expectation(exercise, case, first.shape, centre, allowed)

"""Many small questions to a network, put in few large batches."""

from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")
# A step-by-step job that yields patches, is sent a row of chances for each, and returns a result.
Asking = Generator[list[np.ndarray], np.ndarray, Result]


def run_together(
    jobs: Sequence[Asking[Result]], classify: Callable[[list[np.ndarray]], np.ndarray]
) -> list[Result]:
    results: dict[int, Result] = {}
    answers: dict[int, np.ndarray | None] = dict.fromkeys(range(len(jobs)))
    while answers:
        questions = {}
        for index, answer in answers.items():
            try:
                questions[index] = next(jobs[index]) if answer is None else jobs[index].send(answer)
            except StopIteration as finished:
                results[index] = finished.value
        rows = classify([patch for patches in questions.values() for patch in patches])
        ends = np.cumsum([len(patches) for patches in questions.values()], dtype=int)
        answers = dict(zip(questions, np.split(rows, ends), strict=False))
    return [results[index] for index in range(len(jobs))]

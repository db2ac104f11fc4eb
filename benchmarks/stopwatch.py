"""Timing that is fair on a busy machine."""

import time


def best(*tasks, rounds=5):
    """The least seconds of each task. They take turns, so that all meet the same load."""
    times = [[] for _ in tasks]
    for _ in range(rounds):
        for task, taken in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]

"""How long work says how far it has come."""

from collections.abc import Callable

Progress = Callable[[float, str], None]  # the share done and what is at work; it may raise to stop the work


def no_progress(share: float, stage: str) -> None:
    """For a caller that shows none."""


def step_of(progress: Progress, step: int, steps: int) -> Progress:
    """For one of several equal steps, counted from 0."""
    return lambda share, stage: progress((step + share) / steps, stage)

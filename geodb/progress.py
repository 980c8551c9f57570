"""How long work tells its caller where it is. The caller may stop it by raising."""

from collections.abc import Callable

Progress = Callable[[str, int], None]  # the stage, and the percentage done


def unreported(stage: str, percent: int) -> None:
    pass

"""Long work: its progress."""

from collections.abc import Callable

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done


def silent(message: str, share: float) -> None:
    """Progress that nobody watches."""

"""The exceptions that gfabubbles raises on purpose."""


class GfabubblesError(Exception):
    """The base of every expected failure. Its message is one line, written for a user."""


class DataError(GfabubblesError):
    """The input is malformed, or lacks what was asked of it. The command line exits with status 1."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        place = f"{file}: " if line is None else f"{file}, line {line}: "
        super().__init__(cause if file is None else place + cause)


class UsageError(GfabubblesError, ValueError):
    """An argument makes no sense, whatever the input. The command line exits with status 2."""


def counted(number: int, noun: str) -> str:
    """`1 site`, or `1,200 sites`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

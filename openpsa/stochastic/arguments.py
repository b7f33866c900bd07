"""Checks on the arguments of a distribution."""


class BadArgument(Exception):
    pass


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise BadArgument(complaint)


def positive(value: float, what: str) -> float:
    if value <= 0:
        raise BadArgument(f"{what} must be positive, not {value:g}")
    return value


def not_negative(value: float, what: str) -> float:
    if value < 0:
        raise BadArgument(f"{what} must not be negative, but is {value:g}")
    return value


def probability(value: float, what: str) -> float:
    if not 0 <= value <= 1:
        raise BadArgument(f"{what} must lie in [0, 1], but is {value:g}")
    return value

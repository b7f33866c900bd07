"""The YAML form of a model as Python's dicts, lists, numbers and text."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from openpsa.converters.context import PLAIN_DATA
from openpsa.converters.reading import HeldFile, read
from openpsa.model import Model
from openpsa.model.root import require_model
from openpsa.model.walk import Walk, gather, run, unshared
from openpsa.quantities import as_written


def from_dict(data: Mapping[str, Any]) -> Model:
    """Make a model from what a YAML file would hold.

    Args:
        data: Its sections, such as `gates` and `basic-events`. NumPy's numbers and arrays are taken too, and a
            series of pandas by name stands for a dict.

    Raises:
        ModelError: The data is malformed. Findings give the keys that lead to the place.

    Example:
        `from_dict({"gates": {"top": "a and b"}, "basic-events": {"a": 0.1, "b": 0.2}})`
    """
    from openpsa.converters.yaml.emit import emit

    if not isinstance(data, Mapping):
        raise TypeError(f"from_dict() takes a dict with keys such as 'gates', not a {type(data).__name__}")
    return read(HeldFile(PLAIN_DATA, emit(run(_plain(data))), "yaml"))


def to_dict(model: Model) -> dict[str, Any]:
    """What a YAML file of the model would hold, so that `from_dict` gives the model back.

    Args:
        model: The model.
    """
    from openpsa.converters.yaml.writer import document_of

    found: dict[str, Any] = run(_plain(document_of(unshared(require_model(model)))))
    return found


def _plain(value: Any, within: tuple[int, ...] = ()) -> Walk[Any]:
    if id(value) in within:
        raise ValueError("the data holds itself")
    if isinstance(value, Mapping) or _is_series_by_name(value):
        keys = [str(key) for key, _ in value.items()]
        if twice := [key for key, count in Counter(keys).items() if count > 1]:
            raise ValueError(f"two keys of one dict are both the name '{twice[0]}'; keep one")
        items = yield gather(_plain(each, (*within, id(value))) for _, each in value.items())
        return dict(zip(keys, items, strict=True))
    if isinstance(value, list | tuple):
        return list((yield gather(_plain(each, (*within, id(value))) for each in value)))
    if hasattr(value, "tolist"):
        return (yield _plain(value.tolist(), within))
    if value is None or isinstance(value, str | int | float):
        return as_written(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    raise TypeError(f"a model cannot hold {value!r}; give dicts, lists, text, numbers, True, False or None")


def _is_series_by_name(value: Any) -> bool:
    """As a list, a series of pandas would lose the names in its index."""
    return (
        hasattr(value, "tolist") and hasattr(value, "items") and any(isinstance(key, str) for key, _ in value.items())
    )

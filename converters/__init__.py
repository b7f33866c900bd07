"""Read models from files, and write them."""

from openpsa.converters.reading import read
from openpsa.converters.writing import write

__all__ = ["read", "write"]

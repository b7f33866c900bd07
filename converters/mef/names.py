"""Maps names that the MEF forbids to legal ones, without collisions."""

import re
import unicodedata
from collections.abc import Iterable

# ASCII, Latin, Greek, Cyrillic, kana and CJK letters, which every edition of XML allows in a name.
_LETTER = (
    "A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u0131\u0134-\u013e\u0141-\u0148\u014a-\u017e"
    "\u0391-\u03a1\u03a3-\u03ce\u0401\u0410-\u044f\u0451\u3041-\u3094\u30a1-\u30fa\u4e00-\u9fa5"
)
_ASCII_LEGAL = re.compile(r"[A-Za-z_]\w*(-\w+)*", re.ASCII)
RESERVED_PREFIX = "openpsa-"


def is_legal(name: str) -> bool:
    if name.isascii():
        return bool(_ASCII_LEGAL.fullmatch(name))
    return bool(re.fullmatch(f"[{_LETTER}][{_LETTER}0-9]*(-[{_LETTER}0-9]+)*", name))


def _spelling(name: str) -> str:
    plain = unicodedata.normalize("NFC", name).replace(RESERVED_PREFIX, "openpsa_")
    plain = re.sub(r"^-|-$|(?<=-)-", "_", re.sub(f"[^{_LETTER}0-9-]", "_", plain))
    return plain if is_legal(plain) else f"_{plain}"


class LegalNames:
    """Legal names stay as they are, so all names must be known before the first is mapped."""

    def __init__(self, names: Iterable[str]) -> None:
        wanted = dict.fromkeys(names)
        self._taken = {name for name in wanted if is_legal(name) and not name.startswith(RESERVED_PREFIX)}
        self._next_suffix: dict[str, int] = {}
        illegal = [name for name in wanted if name not in self._taken]
        self.changed = {name: self.fresh(name) for name in illegal}

    def __getitem__(self, name: str) -> str:
        return self.changed.get(name, name)

    def fresh(self, wish: str) -> str:
        """A legal name like `wish` that nothing else has."""
        name = stem = _spelling(wish)
        while name in self._taken:
            self._next_suffix[stem] = self._next_suffix.get(stem, 1) + 1
            name = f"{stem}_{self._next_suffix[stem]}"
        self._taken.add(name)
        return name

"""A cursor over the words, quoted names and signs of a text."""

import re
from collections.abc import Callable
from typing import NamedTuple, NoReturn, TypeVar

from openpsa.converters.context import Malformed
from openpsa.findings import Source
from openpsa.model.walk import Walk

T = TypeVar("T")
QUOTED = r'"[^"]*+(?:""[^"]*+)*"'
DEEPEST = 10_000


class Token(NamedTuple):
    kind: str
    text: str


_WORD_FOR_SIGN = {"&": "and", "|": "or", "~": "not", "!": "not"}
_END = Token("end", "")


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def unquote(text: str) -> str:
    return text[1:-1].replace('""', '"').strip()


class Tokens:
    """`pattern` has the groups `quoted`, `word` and `sign`, and may have others."""

    def __init__(self, text: str, pattern: re.Pattern[str], source: Source) -> None:
        self.source = source
        self._text = text
        self._tokens = [Token(match.lastgroup or "", match.group()) for match in pattern.finditer(text)]
        self._position = 0
        self._depth = 0

    def peek(self, ahead: int = 0) -> Token:
        position = self._position + ahead
        return self._tokens[position] if position < len(self._tokens) else _END

    def take(self) -> Token:
        token = self.peek()
        self._position += 1
        return token

    def accept(self, text: str) -> bool:
        found = self.peek().text.lower() == text
        self._position += found
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.fail(f"'{text}'")

    def finish(self) -> None:
        if self.peek() is not _END:
            self.fail("an operator or the end")

    def name(self) -> str:
        token = self.peek()
        name = unquote(token.text) if token.kind == "quoted" else token.text
        if token.kind not in ("word", "quoted") or not name:
            self.fail("a name")
        self.take()
        return name

    def nested(self, inner: Walk[T]) -> Walk[T]:
        self._depth += 1
        if self._depth > DEEPEST:
            self.refuse(f"it nests more than {DEEPEST:,} deep", "Name some parts.", "limit-exceeded")
        result: T = yield inner
        self._depth -= 1
        return result

    def until_bracket(self, item: Callable[[], Walk[T]]) -> Walk[tuple[T, ...]]:
        """Items parted by commas, and the bracket that closes them."""
        items = [] if self.peek().text == ")" else [(yield self.nested(item()))]
        while self.accept(","):
            items.append((yield self.nested(item())))
        self.expect(")")
        return tuple(items)

    def fail(self, expected: str) -> NoReturn:
        found = "the end" if self.peek() is _END else f"'{self.peek().text}'"
        hint = 'Put a name with spaces or signs in "quotes".'
        if word := _WORD_FOR_SIGN.get(self.peek().text):
            hint = f"For a connective, write `{word}`. {hint}"
        self.refuse(f"expected {expected}, but found {found}", hint)

    def refuse(self, complaint: str, hint: str, code: str = "syntax") -> NoReturn:
        shown = self._text if len(self._text) <= 60 else f"{self._text[:57]}..."
        raise Malformed(code, f"in `{shown}`: {complaint}", self.source, hint)

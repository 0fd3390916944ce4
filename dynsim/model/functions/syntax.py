"""Reading a formula or a condition into a tree. Nothing here runs what it reads."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from dynsim.support.errors import InputError, suggest

LONGEST_FORMULA = 2000
_MOST_TOKENS, _DEEPEST_BRACKETS = 300, 30

_Content = TypeVar("_Content")

NUMBER, NAME = "number", "name"
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
#: The fewest and the most arguments of each.
FUNCTIONS = {
    **dict.fromkeys(("abs", "sqrt", "exp", "log", "sin", "cos", "floor", "kelvin"), (1, 1)),
    **dict.fromkeys(("min", "max"), (2, 50)),
    **dict.fromkeys(("if", "clamp"), (3, 3)),
    "mod": (2, 2),
}
_CONSTANTS = {"true": "1", "false": "0", "inf": "inf", "pi": "3.141592653589793"}
_KEYWORDS = ("and", "or", "not", "after")
RESERVED = frozenset({*_CONSTANTS, *_KEYWORDS})

_SPELLINGS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "<>": "!=",
    "−": "-",
    "–": "-",
    "×": "*",
    "**": "^",
    "&&": " and ",
    "||": " or ",
}
_WORD = r"[^\W\d]\w*"
SIGNAL_NAME = rf"(?:[^\W\d][\w-]*/)*[^\W\d][\w-]*(?:\.{_WORD}(?:\[-?\d{{1,9}}\])?)+"
_UNIT_WORD = r"(?:[^\W\d]|[%°º€℃$£])++(?:\^-?\d|\d)?(?![\w.(])"
_UNIT = rf"(?!(?i:and|or)\b)(?:{_UNIT_WORD}|(?<= )1(?=/))(?:[*/·](?:{_UNIT_WORD}|\((?:{_UNIT_WORD}|[ */·])+\)))*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<{NUMBER}>(?>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?: ?{_UNIT})?)"
    rf"|(?P<{NAME}>{SIGNAL_NAME}|{_WORD})|(?P<sign>[<>=!]=|[-+*/^<>(),]))"
)
_QUANTITY = re.compile(r"(-?(?:inf|[\d.]+(?:[eE][-+]?\d+)?)) ?(.*)")


class Node(NamedTuple):
    """A `NUMBER`, a `NAME`, or an operator or function with its arguments. `text` is as it was written."""

    kind: str
    text: str
    arguments: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.text for node in self.walk() if node.kind == NAME))

    @property
    def unit(self) -> str:
        """Of a number, as it was written."""
        match = _QUANTITY.fullmatch(self.text)
        return match[2] if match else ""


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def parse(text: str) -> Node:
    """The error's message says what is wrong within the text, without quoting the whole."""
    if len(text) > LONGEST_FORMULA:
        raise InputError(f"it is longer than the limit of {LONGEST_FORMULA:,} characters")
    for written, meant in _SPELLINGS.items():
        text = text.replace(written, meant)
    return _Parser(" ".join(text.split())).whole()


def _tokens(text: str) -> Iterator[_Token]:
    place = 0
    while place < len(text):
        if (match := _TOKEN.match(text, place)) is None:
            sign = text[place:].strip()[0]
            hint = {"=": 'to compare, write "=="', "&": 'write "and"', "|": 'write "or"', "!": 'write "not"'}.get(sign)
            raise InputError(f'"{sign}" has no meaning here{"; " + hint if hint else ""}')
        kind = str(match.lastgroup)
        word, span = match[kind], match.span(kind)
        if word.lower() in _CONSTANTS:
            yield _Token(NUMBER, _CONSTANTS[word.lower()], *span)
        else:
            yield _Token(word.lower() if kind == "sign" or word.lower() in _KEYWORDS else kind, word, *span)
        place = match.end()


class _Parser:
    """One method for each level of precedence, from the loosest."""

    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, [*_tokens(text), _Token("end", "", len(text), len(text))]
        self.place = self.depth = 0
        if len(self.tokens) > _MOST_TOKENS:
            raise InputError(f"it has more than the limit of {_MOST_TOKENS} names, numbers and signs; split it in two")

    def whole(self) -> Node:
        node = self.either()
        if self.next.kind != "end":
            raise self.unexpected("an operator")
        return node

    @property
    def next(self) -> _Token:
        return self.tokens[self.place]

    def takes(self, *kinds: str) -> str | None:
        if self.next.kind not in kinds:
            return None
        self.place += 1
        return self.tokens[self.place - 1].kind

    def node(self, kind: str, first: int, *arguments: Node) -> Node:
        return Node(kind, self.text[self.tokens[first].start : self.tokens[self.place - 1].end], arguments)

    def unexpected(self, wanted: str) -> InputError:
        token, before = self.next, self.text[: self.next.start].strip()[-30:]
        if token.kind == "end":
            return InputError(f"it ends where {wanted} is needed")
        if token.kind == "," and before[-1:].isdigit():
            return InputError(f'the comma after "{before}" has no meaning; write numbers with a decimal point')
        where = f'after "{before}"' if before else "at the start"
        return InputError(f'"{token.text}" stands {where}, where {wanted} is needed')

    def chain(self, operand: Callable[[], Node], *signs: str) -> Node:
        first, node = self.place, operand()
        while sign := self.takes(*signs):
            node = self.node(sign, first, node, operand())
        return node

    def either(self) -> Node:
        if (depth := self.depth + 1) > _DEEPEST_BRACKETS:
            raise InputError(f"its brackets are nested more than {_DEEPEST_BRACKETS} deep")
        self.depth = depth
        node = self.chain(lambda: self.chain(self.negation, "and"), "or")
        self.depth -= 1
        return node

    def negation(self) -> Node:
        first = self.place
        if self.takes("not"):
            return self.node("not", first, self.negation())
        return self.node("after", first, self.sum()) if self.takes("after") else self.comparison()

    def comparison(self) -> Node:
        first, left, whole = self.place, self.sum(), None
        while relation := self.takes(*RELATIONS):
            right = self.sum()
            pair = self.node(relation, first, left, right)
            left, whole = right, pair if whole is None else self.node("and", first, whole, pair)
        return whole or left

    def sum(self) -> Node:
        return self.chain(lambda: self.chain(self.signed, "*", "/"), "+", "-")

    def signed(self) -> Node:
        first = self.place
        if sign := self.takes("-", "+"):
            operand = self.signed()
            if sign == "+":
                return operand
            # The sign of -10 degC is part of the number: it is not the opposite of a temperature.
            if operand.kind == NUMBER and not operand.text.startswith("-"):
                return Node(NUMBER, f"-{operand.text}")
            return self.node("negative", first, operand)
        base = self.operand()
        return self.node("^", first, base, self.signed()) if self.takes("^") else base

    def operand(self) -> Node:
        first, token = self.place, self.next
        if self.takes("("):
            return self.closed(self.either())
        if not self.takes(NUMBER, NAME):
            raise self.unexpected("a name or a number")
        if token.kind == NUMBER or not self.takes("("):
            return Node(token.kind, token.text)
        function = token.text.lower()
        if function not in FUNCTIONS:
            raise InputError(f'"{token.text}" is not a function; {suggest(function, FUNCTIONS)}')
        arguments = [self.either()]
        while self.takes(","):
            arguments.append(self.either())
        node = self.node(function, first, *self.closed(arguments))
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(arguments) <= most:
            count = str(fewest) if fewest == most else f"{fewest} to {most}"
            raise InputError(
                f'{function} takes {count} value{"s" * (most > 1)}, and "{node.text}" has {len(arguments)}'
            )
        return node

    def closed(self, content: _Content) -> _Content:
        if not self.takes(")"):
            raise self.unexpected('an operator or ")"')
        return content

"""Refusals and notes that name a keyword, so that each front end can put it in its reader's terms.

    text = Message("The dates are ambiguous. Set ", Keyword("date_order", "dmy"), ".")

    text                         # … Set date_order="dmy".
    as_flags(text)               # … Set --date-order dmy.
    as_controls(text, controls)  # … Set “Date order” to “Day, month, year”.

Only a `Keyword` is reworded, so the name of a file or a column never is. "Set" reads well in all three.
"""

import json
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Keyword:
    """A keyword of the library, with the value to give it, if the sentence suggests one.

    `literal` is the value as Python code, where that is not how a flag spells it.
    """

    name: str
    value: str | float | None = None
    literal: str = ""

    def __str__(self) -> str:
        if self.value is None:
            return self.name
        if self.value is True and self.literal:  # the library has a method in place of a keyword
            return self.literal
        if isinstance(self.value, str):
            return f"{self.name}={self.literal or json.dumps(self.value, ensure_ascii=False)}"
        return f"{self.name}={self.value}"


@dataclass(frozen=True)
class Control:
    """What the dashboard calls a keyword, and those of its values that it shows in other words."""

    label: str
    meanings: Mapping[Any, str] = field(default_factory=dict)


class Message(str):
    """Text as a Python user reads it, which remembers where its keywords are.

    An f-string or `+` gives ordinary text. To extend a message, make it a part of another.
    """

    parts: tuple[str | Keyword, ...]

    def __new__(cls, *parts: str | Keyword) -> "Message":
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(piece for part in parts for piece in _parts(part))
        return message


def message_of(error: Exception) -> Message:
    """The text of a refusal, with its keywords, which `str` forgets."""
    text = error.args[0] if len(error.args) == 1 else None
    return text if isinstance(text, Message) else Message(str(error))


def as_flags(text: str | Exception) -> str:
    """A note or a refusal for the command line."""

    def flag(keyword: Keyword, is_alternative: bool) -> str:
        name = "--" + keyword.name.replace("_", "-")
        if keyword.value is None or keyword.value is True:
            return name
        return f"{name} {shlex.quote(str(keyword.value))}"

    return _reworded(text, flag)


def as_controls(text: str | Exception, controls: Mapping[str, Control]) -> str:
    """A note or a refusal for the dashboard. A keyword not in `controls` is labelled by its own name."""

    def label(keyword: Keyword, is_alternative: bool) -> str:
        control = controls.get(keyword.name) or Control(keyword.name.replace("_", " ").capitalize())
        if keyword.value is None or keyword.value is True:
            return f"“{control.label}”"
        value = f"“{control.meanings.get(keyword.value, keyword.value)}”"
        return value if is_alternative else f"“{control.label}” to {value}"

    return _reworded(text, label)


def _parts(text: str | Keyword) -> tuple[str | Keyword, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def _reworded(text: str | Exception, spell: Callable[[Keyword, bool], str]) -> str:
    """The text with each keyword spelled anew. `spell` is told if "or" joins it to another value of its own."""
    message = message_of(text) if isinstance(text, Exception) else text
    words: list[str] = []
    last_name = None
    for part in _parts(message):
        if isinstance(part, Keyword):
            words.append(spell(part, part.name == last_name and words[-1] == " or "))
            last_name = part.name
        else:
            words.append(part)
    return "".join(words)

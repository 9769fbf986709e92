"""How a setting is declared: its default, its text in a link, its flag, and the settings that it resets."""

from dataclasses import field
from typing import NamedTuple, TypeVar

from regime.study.codecs import Codec

Value = TypeVar("Value")


class Flag(NamedTuple):
    """A setting's command-line flag: its group in `--help`, its placeholder and its help.

    A switch has no placeholder. If its setting is on by default, it is spelled with `--no-`.
    """

    group: str
    metavar: str | None
    help: str


class Declaration(NamedTuple):
    """What is known of a setting besides its default.

    Attributes:
        codec: How it is written in a link, and after its flag.
        flag: None if only links carry it.
        resets: The settings that return to their defaults when this one is chosen. "init.overrides" resets a start's
            sliders and keeps its preset.
        argument_of: The library function that takes it as a keyword of the same name.
    """

    codec: Codec
    flag: Flag | None = None
    resets: tuple[str, ...] = ()
    argument_of: str = ""


def setting(
    default: Value,
    codec: Codec,
    flag: Flag | None = None,
    *,
    resets: tuple[str, ...] = (),
    argument_of: str = "",
) -> Value:
    """Declare a field of `Settings`."""
    return field(default=default, metadata={"declaration": Declaration(codec, flag, resets, argument_of)})

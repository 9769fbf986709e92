"""A font for every character: Matplotlib's own, or else any installed one that has it."""

from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ft2font import FT2Font

from regime.exhibits.render.text import printable

_OWN = "sans-serif"
_BEST = ("Noto Sans", "Source Han Sans", "Microsoft YaHei", "PingFang", "Hiragino Sans", "WenQuanYi", "Arial")
_UNREADABLE = (OSError, RuntimeError, ValueError)  # how damaged and bitmap-only fonts fail


def families(text: str) -> list[str]:
    """Return the font families that Matplotlib should try in turn for this text."""
    return [_OWN, *dict.fromkeys(font.name for font in _fallbacks(text))]


def missing(text: str) -> str:
    """Return the characters that no installed font has, each once."""
    return "".join(letter for letter in _foreign(text) if _font_with(letter) is None)


def is_truetype(text: str) -> bool:
    """Return whether every font that the text needs has TrueType outlines."""
    return all(_has_truetype_outlines(font.fname) for font in _fallbacks(text))


def _fallbacks(text: str) -> list[FontEntry]:
    return [font for letter in _foreign(text) if (font := _font_with(letter))]


def _foreign(text: str) -> list[str]:
    """Return the characters that Matplotlib's own font lacks."""
    if text.isascii():
        return []
    own = _characters(str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    return [letter for letter in dict.fromkeys(printable(text)) if ord(letter) not in own]


@lru_cache(maxsize=8192)
def _font_with(letter: str) -> FontEntry | None:
    for font in _installed():
        if ord(letter) in _characters(font.fname):
            return font
    return None


@cache
def _installed() -> list[FontEntry]:
    """Return the regular face of each family, plain and wide-ranging ones first."""
    # Matplotlib lists the fonts once and keeps that list on disk, so it misses any installed since.
    known = {font.fname for font in fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(*_UNREADABLE):
            fontManager.addfont(path)
    regular: dict[str, FontEntry] = {}
    for font in sorted(fontManager.ttflist, key=_preference):
        # A last-resort font claims every character, and draws a box for each.
        if not font.name.replace(" ", "").lstrip(".").startswith("LastResort"):
            regular.setdefault(font.name, font)
    return list(regular.values())


def _preference(font: FontEntry) -> tuple[int, str, bool, float]:
    rank = next((place for place, name in enumerate(_BEST) if font.name.startswith(name)), len(_BEST))
    weight = float(font_manager.weight_dict.get(str(font.weight), font.weight))
    return rank, font.name, font.style != "normal", abs(weight - 400)


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        font = FT2Font(path)
    except _UNREADABLE:
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


@cache
def _has_truetype_outlines(path: str) -> bool:
    profile = FT2Font(path).get_sfnt_table("maxp")
    return profile is not None and profile["maxPoints"] > 0

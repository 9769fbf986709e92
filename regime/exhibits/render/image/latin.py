"""A small copy of Matplotlib's font for PDF files.

Embedding the whole font means reading all its tables again for every file, which takes longer than the drawing.
"""

import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from fontTools import subset
from matplotlib import get_data_path
from matplotlib.figure import Figure
from matplotlib.text import Text

_LETTERS = frozenset(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x180)])) | set("\n–—‘’“”…€−∞πσ⁻⁰⁴⁵⁶⁷⁸⁹")
_FACES = {"normal": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}


def use_small_font(figure: Figure) -> None:
    """Set all Latin text in the small copy. Without a folder to keep that in, the whole font serves."""
    with suppress(OSError):
        for text in figure.findobj(Text):
            if _LETTERS.issuperset(text.get_text()):
                text.get_fontproperties().set_file(_copy(_FACES[str(text.get_fontweight())]))


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="regime-fonts-", ignore_cleanup_errors=True)


def _copy(face: str) -> Path:
    path = Path(_folder().name, face)
    if not path.exists():
        options = subset.Options(hinting=False, legacy_kern=True, glyph_names=True, name_IDs=["*"])
        options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
        cutter = subset.Subsetter(options)
        cutter.populate(text="".join(_LETTERS))
        with subset.load_font(Path(get_data_path(), "fonts", "ttf", face), options) as font:
            cutter.subset(font)
            subset.save_font(font, path, options)
    return path

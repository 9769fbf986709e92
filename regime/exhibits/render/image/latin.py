"""A small copy of Matplotlib's font for PDF files.

Embedding the whole font means reading all its tables again for every file, which takes longer than the drawing.
"""

import os
import zlib
from contextlib import suppress
from pathlib import Path

import matplotlib
from fontTools import subset
from matplotlib.figure import Figure
from matplotlib.text import Text

_LETTERS = frozenset(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x180)])) | set("\n–—‘’“”…€−∞πσ⁻⁰⁴⁵⁶⁷⁸⁹")
_EDITION = zlib.crc32("".join([matplotlib.__version__, *sorted(_LETTERS)]).encode())
_FACES = {"normal": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}


def use_small_font(figure: Figure) -> None:
    """Set all Latin text in the small copy. Without a folder to keep that in, the whole font serves."""
    with suppress(OSError):
        for text in figure.findobj(Text):
            if _LETTERS.issuperset(text.get_text()):
                text.get_fontproperties().set_file(_copy(_FACES[str(text.get_fontweight())]))


def _copy(face: str) -> Path:
    """Return the copy, which is kept in Matplotlib's cache folder, and made if it is not there."""
    path = Path(matplotlib.get_cachedir(), f"regime-{_EDITION}-{face}")
    if not path.exists():
        options = subset.Options(hinting=False, legacy_kern=True, glyph_names=True, name_IDs=["*"])
        options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
        cutter = subset.Subsetter(options)
        cutter.populate(text="".join(_LETTERS))
        draft = path.with_suffix(f".{os.getpid()}")  # so that no other process reads half a file
        with subset.load_font(Path(matplotlib.get_data_path(), "fonts", "ttf", face), options) as font:
            cutter.subset(font)
            subset.save_font(font, draft, options)
        draft.replace(path)
    return path

"""Keep text from being read as Markdown, which Streamlit does in nearly every label."""

import re

_MARKUP = re.compile(r"[\\`*_\[\]<>#$~|!&{}]|^[-+=]|(?<=\d)[.)](?= )")
# Emoji codes, icon codes, bare links and typographic arrows are found after escapes are undone, so an
# invisible joiner has to break them instead.
_SHORTHAND = re.compile(r"(:(?=[^\s\d]|\d+:)|@|(?i:www)(?=\.)|-(?=[->])|[<>](?=[-=]))")


def plain(text: str) -> str:
    """Markdown that shows exactly this text, on one line."""
    broken = _SHORTHAND.sub("\\1\u2060", " ".join(text.split()))
    return _MARKUP.sub(lambda found: "\\" + found[0], broken)

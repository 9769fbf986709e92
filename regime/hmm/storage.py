"""The JSON format of a saved model. Every later release must read every version listed here."""

import json
from typing import Any

import numpy as np

from regime.errors import RegimeError

FORMAT, VERSION = "regime-model", 1
_FIELDS = ("assets", "frequency", "stale", "initial", "transition", "weights", "means", "covariances")


def write(fields: dict[str, Any]) -> str:
    """JSON with one field a line, every float exact."""
    content = {"format": FORMAT, "version": VERSION} | {name: fields[name] for name in _FIELDS}
    lines = [f'  "{name}": {json.dumps(value, default=np.ndarray.tolist)}' for name, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read(text: str | bytes) -> dict[str, Any]:
    """The fields of a saved model, for Model to check."""
    try:
        content = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (TypeError, ValueError, RecursionError) as error:
        raise RegimeError(
            "The model is not valid JSON: it is damaged, or is another kind of file. Give the whole text "
            "of a model that Regime saved."
        ) from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise RegimeError("This JSON is not a Regime model. Give a model that Regime saved.")
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise RegimeError("The model file is damaged: it has no valid format version. Save the model again.")
    if version > VERSION:
        raise RegimeError(
            f"The model file has format version {version}, which is newer than this release reads "
            f"({VERSION}). Upgrade Regime to open it."
        )
    if missing := [name for name in _FIELDS if name not in content]:
        raise RegimeError(f"The model file is damaged: it lacks {', '.join(missing)}. Save the model again.")
    return {name: content[name] for name in _FIELDS}

"""Open the dashboard."""

import runpy
import sys
from pathlib import Path

from regime.errors import whole_number


def serve(port: int | None, open_browser: bool) -> int:
    """Run Streamlit in this process until it is stopped. It finds its settings beside app.py."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the pages inside the package; a checkout has them at its top.
    packaged = package / "_dashboard" / "app.py"
    flags = [] if port is None else ["--server.port", str(whole_number("--port", port, 1, 65535))]
    flags += [] if open_browser else ["--server.headless", "true"]
    sys.argv = ["streamlit", "run", str(packaged if packaged.exists() else package.parent / "app.py"), *flags]
    runpy.run_module("streamlit", run_name="__main__")
    return 0

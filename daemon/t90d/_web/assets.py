"""The files that the dashboard serves and the report embeds."""

import importlib.util
from pathlib import Path

STATIC = Path(__file__).parent / "static"


def plotly_script() -> Path:
    """From plotly's own wheel, found without importing it."""
    spec = importlib.util.find_spec("plotly")
    assert spec and spec.origin, "plotly is a dependency of t90d"
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"

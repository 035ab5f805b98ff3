"""What the pictures and the report share: matplotlib, loaded late, and one look."""

import io
import warnings
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from gfabubbles import UsageError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The hues stay apart for colour-blind readers.
BLUE, ORANGE, INK, GREY, PALE, FAINT = "#2F7FB8", "#E07B1A", "#1F2933", "#66727F", "#C5CCD3", "#F3F5F7"

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Helvetica", "Arial"],
    "text.color": INK,
    "text.parse_math": False,  # A name may hold a dollar sign.
    "svg.fonttype": "none",  # Text stays text, which can be searched and edited.
    "svg.hashsalt": "gfabubbles",  # The same input gives the same bytes.
    "pdf.fonttype": 42,  # TrueType, which journals ask for.
}
# Without these entries, a file tells neither when nor with what it was made.
_METADATA = {
    "svg": ["Creator", "Date", "Format", "Type"],
    "png": ["Software"],
    "pdf": ["Creator", "Producer", "CreationDate"],
}


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise UsageError("this format needs the extra 'plot'; install it with: pip install matplotlib") from None


def render(draw: Callable[["Figure"], None], format: str) -> bytes:
    """What `draw` puts on a new figure, as `svg`, `png` or `pdf`, whatever the user's own settings for matplotlib."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure, data = Figure(), io.BytesIO()
        draw(figure)
        figure.savefig(data, format=format, dpi=160, metadata=dict.fromkeys(_METADATA[format]))
    return data.getvalue()


def text_width(text: str, size: float) -> float:
    """In points, while `render` draws."""
    return size * sum(map(_letter_width, text))


@cache
def _letter_width(letter: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, FontProperties(size=1), ismath=False)[0]

    return max(width(f"|{letter}|") - width("||"), 0)  # The bars give a letter its margins, and a space its width.


def legible(name: str, most: int) -> str:
    """At most `most` characters, all printable. A long name loses its middle."""
    if len(name) > most:
        name = name[: most // 2] + "…" + name[len(name) - (most - 1) // 2 :]
    return printable(name)


def printable(name: str) -> str:
    return name if name.isprintable() else "".join(c if c.isprintable() else "\N{REPLACEMENT CHARACTER}" for c in name)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_bases(length: float) -> str:
    """`500 bp`, `20 kb`, `1.5 Mb`."""
    size, unit = next((size, unit) for size, unit in _UNITS if length >= 0.9995 * size or size == 1)
    return f"{length / size:.3g} {unit}"


_UNITS = ((10**9, "Gb"), (10**6, "Mb"), (10**3, "kb"), (1, "bp"))

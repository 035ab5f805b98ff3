"""Labels and colours for Bandage's "Load CSV data"."""

from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from gfabubbles import MISSING, Annotation, Text, Writer, concat

# Okabe and Ito's colours, which colour-blind readers can tell apart, and then grey.
_COLOURS = Text.of(["#E69F00", "#56B4E9", "#009E73", "#F0E442", "#0072B2", "#D55E00", "#CC79A7", "#BBBBBB"])
_GREY = len(_COLOURS) - 1
# By first byte: what replaces it, lest a spreadsheet take the cell for a formula. `=` is escaped in any name.
_DEFUSED = Text.of(f"%{byte:02X}" if chr(byte) in "+-@" else "" for byte in range(256))


def write(annotation: Annotation, sink: IO[bytes]) -> None:
    annotation.segments().write_with(_rows, sink, header="Name,Site,Colour\n")


def _rows(batch: Mapping[str, Any]) -> Text:
    names, is_inner = batch["name"], batch["site_row"] != MISSING
    lead = _DEFUSED.take(names.data[names.starts])
    rest = Text(names.data, names.starts + (lead.lengths > 0), names.ends)
    colours = _COLOURS.take(np.where(is_inner, batch["site_row"] % _GREY, _GREY))
    # Without the sign, BandageNG would first try the name as the start of a path's.
    rows = concat(lead, rest, "+,", batch["id"], ",", colours, "\n")
    return rows.take(is_inner | (batch["bounds"].lengths > 0))


writer = Writer(write=write, summary="CSV for Bandage: each segment's site as a label and a colour.", suffixes=[".csv"])

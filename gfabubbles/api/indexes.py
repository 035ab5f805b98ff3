"""Writing an index."""

import logging
import os

from gfabubbles._base.errors import DataError, UsageError, counted
from gfabubbles.api.graph import Graph, Names, as_list, checked
from gfabubbles.graph.setting import choose_setting
from gfabubbles.indexing.building import write_index
from gfabubbles.indexing.file import SUFFIX, Stamp, checksum_of, status_of
from gfabubbles.io.files import BGZF_SUFFIXES, file_name, open_output
from gfabubbles.query.query import Query
from gfabubbles.query.scope import parts_for

_log = logging.getLogger(__name__)


def index(graph: Graph, output: str | os.PathLike[str] | None = None, *, reference: Names | None = None) -> str:
    """Write an index for this reference, by default as the graph's name and `.gbx`. Returns its name."""
    pangenome, status = checked(graph)._whole(), graph._status
    if status is None:
        raise UsageError("only a file can have an index; save the graph first")
    name = file_name(output) if output else pangenome.file + SUFFIX
    if name is None or name.endswith(BGZF_SUFFIXES):
        raise UsageError(f"an index is a file, and is compressed already; give it a name that ends in {SUFFIX}")
    setting = choose_setting(pangenome, as_list(reference))
    setting.contigs.require_coordinates("there is nothing to index")
    with open_output(name, pangenome.file) as sink:
        stamp = Stamp(status, checksum_of(pangenome.file))
        written = write_index(sink, setting, parts_for(setting, Query(), of_every_path=True), stamp)
        if status_of(pangenome.file) != status:
            raise DataError("it changed while it was being read; run again", pangenome.file)
    if written.obstacle:
        _log.warning("the graph cannot be read in stretches, since %s, so the index saves no time", written.obstacle)
    _log.info("reference %s; wrote %s, with %s", setting.reference.name, name, counted(written.n_windows, "window"))
    return name

"""The input, with its sites as tags."""

from typing import IO

import gfabubbles


def write(
    annotation: "gfabubbles.Annotation", sink: IO[bytes], no_path_tags: bool = False, site_paths: bool = False
) -> None:
    for piece in annotation.gfa(path_tags=not no_path_tags, site_paths=site_paths):
        sink.write(piece)


writer = gfabubbles.Writer(
    write=write,
    summary="The input, with tags for the sites on its segments and paths.",
    suffixes=[".gfa"],
    options=["no_path_tags", "site_paths"],
    keeps_input=True,
)

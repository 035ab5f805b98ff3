"""Any table as Parquet, with its types."""

from collections.abc import Sequence
from typing import IO

import gfabubbles

_TABLES = ("sites", "intervals", "calls", "alleles", "variants", "alts", "panel", "tracts", "segments", "snarls")
_GROUP_BYTES = 1 << 26


def write(
    annotation: "gfabubbles.Annotation", sink: IO[bytes], columns: Sequence[str] | None = None, table: str = "sites"
) -> None:
    if table not in _TABLES:
        raise gfabubbles.UsageError(f"there is no table '{table}'; choose from {', '.join(_TABLES)}")
    batches = getattr(annotation, table)().to_arrow(columns)
    import pyarrow.parquet

    group, size = [], 0
    with pyarrow.parquet.ParquetWriter(sink, batches.schema, compression="zstd") as file:
        for batch in batches:
            group.append(batch)
            if (size := size + batch.nbytes) > _GROUP_BYTES:
                file.write_table(pyarrow.Table.from_batches(group))
                group, size = [], 0
        if group:
            file.write_table(pyarrow.Table.from_batches(group))


writer = gfabubbles.Writer(
    write=write,
    summary="The rows of tsv, with types, nulls and lists.",
    suffixes=[".parquet"],
    options=["columns", "table"],
    takes_variants=True,
)

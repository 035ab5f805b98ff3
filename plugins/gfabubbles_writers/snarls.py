"""vg's binary snarl file: groups of protobuf messages, each group led by its size and the word SNARL.

A column of messages is built from columns of fields, as text is.
"""

from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gfabubbles import MISSING, Annotation, Text, Writer, concat

# The numbers of the fields of vg's Snarl and Visit.
_TYPE, _START, _END, _PARENT = 1, 2, 3, 4
_FLAGS = {"start_self_reachable": 6, "end_self_reachable": 7, "start_end_reachable": 8, "directed_acyclic_net_graph": 9}
_NODE_ID, _BACKWARD = 1, 3
_TAG = b"\x05SNARL"
_GROUP_SIZE = 1 << 14


def write(annotation: Annotation, sink: IO[bytes]) -> None:
    """Groups have one size, however the rows come."""
    waiting, n_waiting, is_empty = list[bytes](), 0, True
    for batch in annotation.snarls().batches():
        snarls = _snarls(batch)
        messages = concat(_varints(snarls.lengths), snarls)
        while len(messages):
            room = _GROUP_SIZE - n_waiting
            taken, messages = messages.take(slice(room)), messages.take(slice(room, None))
            waiting.append(bytes(taken))
            n_waiting += len(taken)
            if n_waiting == _GROUP_SIZE:
                sink.writelines([_group_head(n_waiting), *waiting])
                waiting, n_waiting, is_empty = [], 0, False
    if n_waiting or is_empty:
        sink.writelines([_group_head(n_waiting), *waiting])


def _group_head(n_snarls: int) -> bytes:
    return bytes(_varints(np.array([n_snarls + 1]))) + _TAG


def _snarls(batch: Mapping[str, Any]) -> Text:
    shapes, has_parent = batch["shape"], batch["parent_start"] != MISSING
    parents = _boundaries(batch["parent_start"] * has_parent, batch["parent_end"] * has_parent)
    return concat(
        _number(_TYPE, shapes.data[shapes.starts] == ord("u")),  # 1 is an ultrabubble, and 0 unclassified.
        _boundaries(batch["start"], batch["end"]),
        _message(_PARENT, parents).only(has_parent),
        *(_number(field, batch[name]) for name, field in _FLAGS.items()),
    )


def _boundaries(start: NDArray[Any], end: NDArray[Any]) -> Text:
    return concat(_message(_START, _visits(start)), _message(_END, _visits(end)))


def _visits(nodes: NDArray[Any]) -> Text:
    return concat(_number(_NODE_ID, abs(nodes)), _number(_BACKWARD, nodes < 0))


def _number(field: int, values: NDArray[Any]) -> Text:
    """Protobuf leaves a zero out."""
    return concat(chr(field << 3), _varints(values)).only(values != 0)


def _message(field: int, messages: Text) -> Text:
    return concat(chr(field << 3 | 2), _varints(messages.lengths), messages)


def _varints(values: NDArray[Any]) -> Text:
    """Seven bits a byte, the lowest first. The top bit says that more follow."""
    width = max(1, -(-int(values.max()).bit_length() // 7))
    rests = values.astype(np.int64)[:, None] >> 7 * np.arange(width)
    has_more = rests > 0x7F
    starts = width * np.arange(len(values))
    data = (rests & 0x7F | has_more << 7).astype(np.uint8)
    return Text(data.ravel(), starts, starts + 1 + has_more.sum(axis=1))


writer = Writer(write=write, summary="vg's binary snarl file.", suffixes=[".snarls"])

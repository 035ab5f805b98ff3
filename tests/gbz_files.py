"""A plain writer of GBZ, made from the format's description, for the cases that no real file has."""

import itertools
import struct
from collections import Counter, defaultdict

import zstandard


def words(*numbers):
    return struct.pack(f"<{len(numbers)}Q", *numbers)


def header(magic, version, *fields):
    return struct.pack("<II", magic, version) + words(*fields)


def byte_vector(data):
    return words(len(data)) + data + bytes(-len(data) % 8)


def raw_bits(value, n_bits):
    n_words = (n_bits + 63) // 64
    return words(n_bits, n_words) + value.to_bytes(8 * n_words, "little")


def int_vector(values, width):
    return words(len(values), width) + raw_bits(sum(v << i * width for i, v in enumerate(values)), len(values) * width)


def sparse(values, universe, width=3):
    high = raw_bits(sum(1 << (v >> width) + i for i, v in enumerate(values)), len(values) + (universe >> width) + 1)
    return words(universe, len(values)) + high + words(0, 0, 0) + int_vector([v % 2**width for v in values], width)


def zstd(data):
    return zstandard.ZstdCompressor(write_content_size=False).compress(data)


def starts_of(rows):
    return [0, *itertools.accumulate(map(len, rows))][:-1]


def strings(rows, is_compressed=False):
    rows = [row.encode(errors="surrogateescape") for row in rows]
    text, starts = b"".join(rows), starts_of(rows)
    index = sparse(starts, starts[-1] + 1 if rows else 0)
    if is_compressed:
        return index + words(len(text)) + byte_vector(zstd(text))
    alphabet = bytes(sorted(set(text)))
    codes = [alphabet.index(byte) for byte in text]
    return index + byte_vector(alphabet) + int_vector(codes, max(1, len(alphabet).bit_length()))


def dictionary(rows):
    return strings(rows) + int_vector(sorted(range(len(rows)), key=rows.__getitem__), 32)


def varint(number):
    return bytes([number]) if number < 128 else bytes([128 | number % 128]) + varint(number // 128)


def run(edge, length, n_edges):
    if n_edges >= 255:
        return varint(edge) + varint(length - 1)
    longest = 256 // n_edges
    more = varint(length - longest) if length >= longest else b""
    return bytes([edge + n_edges * (min(length, longest) - 1)]) + more


def records(sequences, nodes):
    """The visits to a node are sorted by what came before them, backwards, and then by sequence."""
    visits = defaultdict(list)
    for number, sequence in enumerate(sequences):
        padded = [0, *sequence, 0]
        for i, node in enumerate(padded[:-1]):
            visits[node].append((padded[:i][::-1], number, padded[i + 1]))
    n_arrived = Counter()
    for node in [0, *nodes]:
        following = [target for *_, target in sorted(visits[node])]
        targets = sorted(set(following))
        record = varint(len(targets))
        for previous, target in itertools.pairwise([0, *targets]):
            record += varint(target - previous) + varint(n_arrived[target] if target else 0)
        for target, group in itertools.groupby(following):
            record += run(targets.index(target), len(list(group)), len(targets))
        n_arrived.update(following)
        yield record


def gbz(sequences, paths, version=2, node_size=None, reference="", node_paths=None):
    """`paths` maps (sample, phase, contig, fragment) to steps. `node_size` cuts segments, and adds a translation."""
    bases, nodes_of = {}, {}
    for name, sequence in sequences.items():
        size = node_size or len(sequence)
        parts = [sequence[i : i + size] for i in range(0, len(sequence), size)]
        first = len(bases) + 1 if node_size else int(name)
        nodes_of[name] = range(first, first + len(parts))
        bases.update(zip(nodes_of[name], parts, strict=True))

    def nodes(steps):
        return [2 * v + (a == "<") for name, a in steps for v in nodes_of[name][:: -1 if a == "<" else 1]]

    forward = node_paths or [nodes(steps) for steps in paths.values()]
    walks = [walk for f in forward for walk in (f, [node ^ 1 for node in f[::-1]])]
    used = {node // 2 for walk in walks for node in walk}
    ids = range(min(used), max(used) + 1)
    rows = list(records(walks, range(2 * ids.start, 2 * ids.stop)))
    bwt = b"".join(rows)

    samples, contigs = (list(dict.fromkeys(key[field] for key in paths)) for field in (0, 2))
    metadata = header(0x6B375E7A, 2, len(samples), len(paths), len(contigs), 7, len(paths))
    for sample, phase, contig, fragment in paths:
        metadata += struct.pack("<4I", samples.index(sample), contigs.index(contig), phase, fragment)
    metadata += dictionary(samples) + dictionary(contigs)

    size = sum(map(len, walks)) + len(walks)
    translated = sequences if node_size else {}
    return b"".join(
        [
            header(0x205A4247, version, 0) + strings(["source", "test"]),
            header(0x6B376B37, 6 if version == 3 else 5, len(walks), size, 2 * ids.start - 1, 2 * ids.stop, 7),
            strings(["reference_samples", reference]),
            sparse(starts_of(rows), len(bwt)) + byte_vector(zstd(bwt) if version == 3 else bwt),
            words(0, len(metadata) // 8) + metadata,
            header(0x6B3764AF, 3 if version == 1 else 4, len(used), 3 if node_size else 2),
            strings([bases[v] if v in used else "" for v in ids], version > 1),
            strings([name if nodes_of[name][0] in used else "" for name in translated]),
            sparse([nodes_of[name][0] for name in translated], len(bases) + 1 if node_size else 0),
        ]
    )

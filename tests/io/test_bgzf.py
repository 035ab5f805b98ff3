import gzip
import io
import random
import zlib

import pytest
from pysam.libcbgzf import BGZFile

from gfabubbles.io import compression
from gfabubbles.io.bgzf import bgzf_writer
from gfabubbles.io.compression import BGZF_END, BadArchive, decompressed


def compressed(data, threads, piece_size):
    stream = io.BytesIO()
    with bgzf_writer(stream, threads) as sink:
        for start in range(0, len(data), piece_size):
            sink.write(data[start : start + piece_size])
    return stream.getvalue()


@pytest.mark.parametrize("size", [0, 1, 0xFF00, 0xFF01, 8 * 0xFF00, 3_000_000])
@pytest.mark.parametrize("is_noise", [False, True])
def test_htslib_reads_it_and_it_depends_on_the_data_alone(size, is_noise, save):
    data = random.Random(size).randbytes(size) if is_noise else (b"chr1\t10\t20\n" * size)[:size]
    packed = compressed(data, 1, 1 << 30)
    assert packed.endswith(BGZF_END)
    assert gzip.decompress(packed) == data
    with BGZFile(str(save(packed, ".gz")), "rb") as reader:
        assert reader.read(size + 1) == data
    assert compressed(data, 2, 1000) == compressed(data, 5, 700_001) == packed


@pytest.mark.parametrize("threads", [1, 3])
def test_a_failure_leaves_out_the_closing_block(threads):
    stream = io.BytesIO()

    def fail_halfway():
        with bgzf_writer(stream, threads) as sink:
            sink.write(bytes(5_000_000))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert stream.getvalue()
    assert not stream.getvalue().endswith(BGZF_END)


@pytest.fixture(params=[20, 1000, 1 << 20])
def each_run_size(request, monkeypatch):
    monkeypatch.setattr(compression, "_RUN_SIZE", request.param)


def inflated(packed, threads):
    return decompressed(packed, io.BytesIO(packed), threads).readall()


def small_blocks(rng):
    texts = [rng.choice([rng.randbytes, bytes])(rng.choice([0, 1, 300, 70_000])) for _ in range(rng.randint(2, 20))]
    return texts, [compressed(text, 1, 1 << 30).removesuffix(BGZF_END) or BGZF_END for text in texts]


@pytest.mark.usefixtures("each_run_size")
def test_blocks_are_read_in_order_whatever_lies_between(seeds):
    for seed in seeds(40):
        rng = random.Random(seed)
        texts, blocks = small_blocks(rng)
        at = rng.randrange(1, len(blocks))
        blocks[at] = rng.choice([blocks[at], gzip.compress(texts[at]), bytes(30) + blocks[at]])
        assert inflated(b"".join(blocks) + BGZF_END, rng.choice([1, 3])) == b"".join(texts)


@pytest.mark.usefixtures("each_run_size")
def test_damage_to_any_block_is_noticed_as_gzip_notices_it(seeds):
    for seed in seeds(60):
        rng = random.Random(seed)
        texts, blocks = small_blocks(rng)
        packed = bytearray(b"".join(blocks) + BGZF_END)
        if not (short := packed[: rng.randrange(18, len(packed))]).endswith(BGZF_END):
            with pytest.raises(BadArchive):
                inflated(bytes(short), 3)

        packed[len(b"".join(blocks[: rng.randrange(1, len(blocks))])) + rng.randrange(-8, 20)] ^= 1
        try:
            gzip.decompress(packed)
        except (OSError, EOFError, zlib.error):
            with pytest.raises(BadArchive):
                inflated(bytes(packed), 3)
        else:  # Gzip has no use for a block's time, or for its size.
            assert inflated(bytes(packed), 3) == b"".join(texts)

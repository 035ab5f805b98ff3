import random

import numpy as np

from gfabubbles._base.jit import kernel
from gfabubbles.algorithms.word_sets import WordSet, add_word, emptied, has_word


@kernel
def look_up(room, added, sought, found):
    words = emptied(room, len(added))
    for place in range(len(added)):
        add_word(words, added[place], place)
    for k in range(len(sought)):
        found[k] = has_word(words, sought[k])


def test_it_has_just_the_words_that_were_added_since_it_was_emptied(seeds):
    room = WordSet.of(300)
    for seed in seeds(100):
        rng = random.Random(seed)
        pool = [rng.getrandbits(rng.choice([4, 30])) for _ in range(400)]
        added, found = rng.choices(pool, k=rng.randint(0, 300)), np.empty(len(pool), np.bool_)
        look_up(room, np.array(added, np.int64), np.array(pool), found)
        assert found.tolist() == [word in added for word in pool]

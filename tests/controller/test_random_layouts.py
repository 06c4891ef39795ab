"""Any layout that `check` accepts sorts every item, with no collision and no deadlock."""

import random
from itertools import count

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from medsort.twin import simulate
from plant.site.check import problems
from tests.controller.crooked import random_site
from tests.controller.rig import assert_sound, stream
from tests.controller.soak import DELAYS


def accepted_site(seed):
    return next(site for n in count() if not problems(site := random_site(random.Random(f"{seed} {n}"))))


def sorts_everything(seed, faults=DELAYS):
    site = accepted_site(seed)
    policy = ["horizon", "horizon", "greedy", "paper", "nearest", "dedicated"][seed % 6]
    result = simulate(site, stream(site, 20, seed=seed), faults=faults, seed=seed, policy=policy)
    assert_sound(result, f"layout seed {seed}:")


@settings(max_examples=20, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_every_accepted_layout_sorts_everything(seed):
    sorts_everything(seed)

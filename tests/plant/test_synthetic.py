import itertools
import statistics
from collections import Counter

import pytest

from plant.errors import InputError
from plant.files.quantities import parse_rate_per_s
from plant.site import load_site
from plant.synthetic import BUILT_IN_CATEGORIES, generate_arrivals


def gaps_s(items):
    return [later.time_s - earlier.time_s for earlier, later in itertools.pairwise(items)]


def test_a_steady_stream_ends_at_its_count_or_before_its_duration():
    assert [item.time_s for item in generate_arrivals(count=3, rate_per_s=2)] == [0, 0.5, 1]
    assert [item.time_s for item in generate_arrivals(duration_s=3)] == [0, 1, 2]
    assert len(generate_arrivals(count=2, duration_s=60)) == 2
    assert generate_arrivals(count=0) == []


@pytest.mark.parametrize(
    ("pattern", "least", "most"), [("steady", 0, 0.01), ("poisson", 0.95, 1.05), ("bursts", 3, 20)]
)
def test_patterns_keep_the_rate_and_differ_in_how_their_gaps_vary(pattern, least, most):
    items = generate_arrivals(count=20_000, rate_per_s=0.5, pattern=pattern)
    gaps = gaps_s(items)
    assert items[0].time_s == 0 and min(gaps) >= 0 and len({item.item_id for item in items}) == len(items)
    assert statistics.fmean(gaps) == pytest.approx(2, rel=0.15)
    assert least <= statistics.pstdev(gaps) / statistics.fmean(gaps) <= most


@pytest.mark.parametrize(
    ("mix", "shares"),
    [
        ("even", [0.2] * 5),
        ("realistic", [0.85, 0.10, *[0.05 / 3] * 3]),
        ({"sharps": 3, "chemical": 1}, [0, 0.75, 0, 0, 0.25]),
    ],
)
def test_mixes(mix, shares):
    counts = Counter(item.category for item in generate_arrivals(count=20_000, mix=mix))
    assert [counts[category] / 20_000 for category in BUILT_IN_CATEGORIES] == pytest.approx(shares, abs=0.008)


def test_the_default_categories_are_those_of_the_built_in_sites():
    assert tuple(category.id for category in load_site("paper").categories) == BUILT_IN_CATEGORIES


def test_one_seed_gives_one_stream_and_weights_change_nothing_else():
    def stream(**options):
        return [(item.time_s, item.category) for item in generate_arrivals(count=50, pattern="poisson", **options)]

    assert stream(seed=1) == stream(seed=1, weights=True, sources=5) != stream(seed=2)


def test_the_items_of_a_truck_share_their_source_and_line():
    items = generate_arrivals(count=500, pattern="bursts", truck_items=20, lines=["L1", "L2"], sources=30)
    trucks = [list(truck) for _, truck in itertools.groupby(items, key=lambda item: item.line)]
    assert all(10 <= len(truck) <= 30 and len({item.source for item in truck}) == 1 for truck in trucks[:-1])
    assert len({item.source for item in items}) > 5


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"count": 1, "rate_per_s": 0},
        {"count": 1, "rate_per_s": float("nan")},
        {"count": 10**9},
        {"count": 10, "rate_per_s": 1e-12},
        {"count": 1, "pattern": "poison"},
        {"count": 1, "mix": "evn"},
        {"count": 1, "mix": {"glass": 1}},
        {"count": 1, "mix": {"sharps": 0}},
        {"count": 1, "mix": "realistic", "categories": ["glass"]},
        {"count": 1, "pattern": "bursts", "unload_per_s": 0.5},
        {"count": 1, "pattern": "bursts", "truck_items": 0},
    ],
)
def test_an_impossible_stream_is_refused(options):
    with pytest.raises(InputError):
        generate_arrivals(**options)


@pytest.mark.parametrize("pattern", ["steady", "poisson", "bursts"])
def test_a_profile_shapes_each_day_and_keeps_the_mean(pattern):
    options = {"duration_s": 2 * 86_400, "rate_per_s": 3000 / 86_400, "truck_items": 6, "unload_per_s": 2}
    items = generate_arrivals(pattern=pattern, profile={22: 1, 2: 0, 8: 3, 12: 0}, **options)
    hours = Counter(int(item.time_s // 3600 % 24) for item in items)
    assert [item.time_s for item in items] == sorted(item.time_s for item in items)
    assert sum(hours[hour] for hour in (22, 23, 0, 1)) == pytest.approx(1500, rel=0.2)
    assert sum(hours[hour] for hour in (8, 9, 10, 11)) == pytest.approx(4500, rel=0.1)
    assert not any(hours[hour] for hour in (*range(3, 8), *range(13, 22)))


@pytest.mark.parametrize("profile", [{}, {8: 0}, {24: 1}, {8: -1}, {8: float("nan")}])
def test_a_bad_profile_is_refused(profile):
    with pytest.raises(InputError, match="--profile"):
        generate_arrivals(count=1, profile=profile)


def test_rates_are_read_with_their_units():
    texts = ["0.5", "5e-1", "1800/h", "30/min", "43200 per day", "300 / 10min", "1800/Hour"]
    assert [parse_rate_per_s(text, "--rate") for text in texts] == [0.5] * len(texts)
    for text in ("", "fast", "1/", "1/0s", "1/week", "1,200/h"):
        with pytest.raises(InputError, match="is not a rate"):
            parse_rate_per_s(text, "--rate")

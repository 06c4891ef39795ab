import pytest

from tests.controller import soak
from tests.support import shared


@pytest.mark.parametrize("seed", range(3))
def test_hall_has_no_collision_or_deadlock_under_delays(seed):
    soak.traffic(seed)


@pytest.mark.parametrize("seed", range(8))
def test_harsh_faults_and_crashes_lose_nothing(seed):
    soak.faults(seed)


@pytest.mark.parametrize("seed", range(2, 5))
def test_real_habits_and_vehicles_moved_by_hand_lose_nothing_and_touch_nothing(seed):
    soak.field(seed)
    soak.hands(seed)


@pytest.mark.parametrize("seed", range(6))
def test_a_careless_operator_causes_no_loss_and_no_silent_stall(seed):
    shared("floors")
    soak.careless(seed)


@pytest.mark.parametrize("seed", range(3))
def test_the_books_of_every_consignment_and_load_equal_the_world(seed):
    soak.custody(seed)

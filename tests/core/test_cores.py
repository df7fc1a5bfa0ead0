import os
import signal
import time
from multiprocessing import active_children

import pytest

from prognostics.core.cores import map_on_cores, usable_cores

pytestmark = pytest.mark.skipif(usable_cores() < 2, reason="this machine shares no work among cores")


def slowly(number):
    time.sleep(0.02)
    return number**2, os.getpid()


def test_long_work_is_shared_and_comes_back_in_order():
    squares, processes = zip(*map_on_cores(slowly, range(40)), strict=True)
    assert squares == tuple(number**2 for number in range(40))
    assert len(set(processes)) > 1


def test_brief_work_stays_in_this_process():
    assert set(map_on_cores(lambda _: os.getpid(), range(40))) == {os.getpid()}


def test_the_work_of_a_helper_that_dies_is_done_again():
    parent = os.getpid()

    def fatal(number):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return slowly(number)

    assert map_on_cores(fatal, range(20)) == [(number**2, parent) for number in range(20)]


@pytest.mark.parametrize("faulty", [10, 11])
def test_an_error_reaches_the_caller_and_leaves_no_helper(faulty):
    before = set(active_children())
    with pytest.raises(ZeroDivisionError):
        map_on_cores(lambda number: slowly(1 / (number - faulty)), range(20))
    assert set(active_children()) <= before


def test_two_slow_items_can_be_shared_and_the_first_stays_here():
    (_, first), (_, second) = map_on_cores(lambda _: time.sleep(0.5) or slowly(0), range(2), at_once=True)
    assert first == os.getpid() != second

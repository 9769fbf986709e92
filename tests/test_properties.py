import threading
from concurrent.futures import ThreadPoolExecutor

from regime.properties import cached_property


def test_two_instances_compute_at_once_and_each_only_once():
    meeting = threading.Barrier(2)

    class Visitor:
        @cached_property
        def place(self):
            return meeting.wait(timeout=20)

    visitors = [Visitor(), Visitor()]
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda visitor: visitor.place, visitors))
    assert sorted(places) == [0, 1] and [visitor.place for visitor in visitors] == places

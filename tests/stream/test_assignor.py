import random
from collections import Counter

from monitor.stream.assignor import Claim, assign, distribute

SHARES = [("t", partition) for partition in range(12)]


def test_shares_stay_even_and_move_only_to_or_from_a_member_that_came_or_went():
    rng, members, owners = random.Random(0), {"first"}, {}
    for step in range(200):
        changed = rng.choice(sorted(members)) if len(members) > rng.randint(1, 6) else f"m{step}"
        members ^= {changed}
        before, owners = owners, distribute(dict.fromkeys(SHARES, sorted(members)), owners.items())
        loads = Counter(owners.values())
        assert set(owners) == set(SHARES)
        assert max(loads.values()) - min(loads[member] for member in members) <= 1
        assert all(changed in (before[share], owners[share]) for share in before if before[share] != owners[share])


def test_a_share_goes_only_to_a_member_that_reads_its_topic():
    claims = {
        "a": Claim(split=["t"], held=[("u", 0)], sizes={"t": 12}),
        "b": Claim(split=[], held=[], sizes={"u": 1}),
    }
    assert assign({"a": {"t"}, "b": {"u"}}, claims) == {"a": SHARES, "b": [("u", 0)]}

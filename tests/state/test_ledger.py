import numpy as np
import pytest

from monitor.state.ledger import CHUNK_BYTES, Ledger, StateError


def apply(records, writes):
    return {key: value for key, value in (records | dict(writes)).items() if value is not None}


def test_every_bit_of_an_array_survives_and_large_parts_are_cut_into_chunks():
    array = np.random.default_rng(0).normal(size=(400, 500))
    array[0, :4] = np.nan, np.inf, -0.0, 5e-324
    records = apply({}, Ledger("m", "all").write({("p", "big"): {"rows": [array], "name": 'é"\n'}}, {"x": 1}))
    assert len(records) > 3
    assert max(map(len, records.values())) < CHUNK_BYTES + 20
    manifest, parts = Ledger("m", "all").read(records)
    assert (manifest, parts["p", "big"]["name"]) == ({"x": 1}, 'é"\n')
    assert parts["p", "big"]["rows"][0].tobytes() == array.tobytes()


def test_a_part_that_shrinks_or_goes_leaves_no_records_behind():
    big = np.random.default_rng(0).normal(size=200_000)
    records = apply({}, Ledger("m", "all").write({("p", "a"): big, ("p", "b"): big}, {}))
    ledger = Ledger("m", "all")
    ledger.read(records)
    records = apply(records, ledger.write({("p", "a"): [1], ("p", "b"): None}, {}))
    assert len(records) == 2
    assert Ledger("m", "all").read(records)[1] == {("p", "a"): [1]}


def test_any_changed_byte_missing_record_or_stale_record_is_noticed():
    ledger = Ledger("m", "all")
    old = apply({}, ledger.write({("p", "a"): [1], ("p", "b"): [2]}, {}))
    new = apply(old, ledger.write({("p", "a"): [3], ("p", "b"): [4]}, {}))
    for key, value in new.items():
        flipped = [value[:n] + bytes([value[n] ^ 1]) + value[n + 1 :] for n in range(len(value))]
        for damaged in [None, old[key], value[:-1], b"", *flipped]:
            with pytest.raises(StateError):
                Ledger("m", "all").read(apply(new, [(key, damaged)]))

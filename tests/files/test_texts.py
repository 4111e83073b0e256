from itertools import product

import numpy as np

from monitor.files.blocks import Block
from monitor.files.cells.numbers import MISSING
from monitor.files.texts import as_texts, ending_in_digit, nulled

ROWS = ["\n".join(cells) for width in (1, 2, 3) for cells in product(["", "7", "é x"], repeat=width)]


def test_cells_are_those_of_a_plain_split_in_any_order_and_blank_past_a_short_row():
    block = Block(np.arange(len(ROWS)), as_texts(ROWS))[2:]
    padded = [[*row.split("\n"), "", "", ""] for row in ROWS[2:]]
    assert block.widths.tolist() == [len(cells) - 3 for cells in padded]
    for columns in [], [0], [2, 0, 2], [3, 1]:
        assert block.cells(columns).to_pylist() == [cells[column] for cells in padded for column in columns]


def test_only_a_text_with_a_last_digit_ends_in_one():
    assert ending_in_digit(as_texts(["", "1", "", "1/", ":", "a0", "é"])).tolist() == [0, 1, 0, 0, 0, 1, 0]
    assert ending_in_digit(as_texts(["", ""])).tolist() == [0, 0]


def test_no_spelling_of_a_missing_value_ends_in_a_digit():
    assert not ending_in_digit(as_texts(MISSING)).any()


def test_marked_texts_of_a_slice_become_null():
    assert nulled(as_texts("abcd")[1:], np.array([False, True, False])).to_pylist() == ["b", None, "d"]

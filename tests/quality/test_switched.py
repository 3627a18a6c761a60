import numpy as np
import pytest

from loadahead.quality.switched import keeps_time_with
from synthetic import load_at, price_at, rank_in_day, times

HOURS = times("2024-01-08", "2024-02-05")
PRICE = price_at(HOURS)


@pytest.mark.parametrize("block", [0, 2000])
def test_a_load_keeps_time_with_its_price_unless_its_stamps_have_slipped(block):
    load, prices = (load_at(HOURS) + block * (rank_in_day(PRICE) <= 3)).to_numpy(), [PRICE.to_numpy().reshape(-1, 24)]
    slipped = np.append(load[:-96], load[-98:-2])
    assert keeps_time_with(prices, load.reshape(-1, 24), days=4, hours=2)
    assert not keeps_time_with(prices, slipped.reshape(-1, 24), days=4, hours=2)

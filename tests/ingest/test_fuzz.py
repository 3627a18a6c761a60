"""Any bytes give readings or a clear refusal, in bounded time and memory."""

import json
import random
import re
import tracemalloc

import numpy as np
import pytest

from ingest import samples
from loadahead.errors import InputError
from loadahead.ingest.formats import channels

ROUNDS = 60
DAY = samples.nem12_day(20240617, [5] * 48, "V")
RECORDS = [{"time": f"2024-06-17T0{hour}:00Z", "value": hour} for hour in range(4)]
ROWS = [["time", "load"], ["2024-06-17 00:00", 1.5], ["2024-06-17 01:00", 2.5]]
DEMAND = ("DISPATCH,REGIONSUM,4", "SETTLEMENTDATE,REGIONID,TOTALDEMAND", ['"2024/06/17 00:05:00",A1,7'] * 2)
SOUND = {
    "NEM12": ("load", samples.nem12(samples.nem12_channel(), DAY, "400,1,4,N,,", "400,5,48,A,,")),
    "AEMO": ("load", samples.aemo(DEMAND)),
    "ENTSO-E": ("load", samples.entsoe(samples.entsoe_series({1: 5, 3: 6}, curve="A03"))),
    "Green Button": ("load", samples.green_button(*samples.green_button_meter([1, 2, 3]))),
    "ISD": ("weather", "".join(samples.isd_report(f"202406170{h}00", more="ADDGF104991") for h in range(3))),
    "MOSMIX": ("weather-forecast", samples.mosmix({("1", "A"): {"TTT": "280.1 281", "Rad1h": "- 36"}})),
    "JSON": ("load", json.dumps({"meta": [{"unit": "kW"}], "result": {"rows": RECORDS}})),
    "xls": ("load", samples.excel_2(ROWS)),
    "Excel XML": ("load", samples.excel_xml(ROWS)),
    "variable in each row": ("weather", "time,parameter,value,unit\n" + "".join(
        f"2024-06-17 0{h}:00,temperature,6{h},degF\n2024-06-17 0{h}:00,cloud cover,{h},oktas\n" for h in range(3)
    )),
    "day headings": ("load", "time,load,quality\n2024-06-17\n" + "".join(f"0{h}:00,{h},Good\n" for h in range(8))),
    "date in parts": ("load", "a,b,c,e,load\n" + "".join(f"2024,6,17,{h},{h % 2}\n" for h in range(8))),
}  # fmt: skip
ODD = [b"", b"0", b"-1", b"9" * 30, b"99999999", b"1e999", b"nan", b"\xc2\xb2", b"\xff", b"\0", b'"', b"\n", b",", b"<"]


def mutated(content, chance):
    """Whole numbers and words are replaced more often than bytes, since such damage gets past the first checks."""
    tokens = re.findall(rb"\d+|[A-Za-z]+|.", content, re.DOTALL)
    numbers = [i for i, token in enumerate(tokens) if token.isdigit()]
    for _ in range(chance.randint(1, 3)):
        at = chance.choice(numbers) if chance.random() < 0.6 else chance.randrange(len(tokens))
        tokens[at] = chance.choice([chance.choice(ODD), chance.choice(ODD), chance.choice(tokens), chance.randbytes(2)])
    start, end = sorted(chance.choices(range(len(tokens)), k=2))
    cuts = [tokens[:end], tokens[:start] + tokens[end:], tokens[:end] + tokens[start:]]
    return b"".join(chance.choice([tokens] * 6 + cuts))


@pytest.mark.parametrize(("kind", "content"), SOUND.values(), ids=SOUND)
def test_a_damaged_file_is_read_or_refused_by_its_name(read, kind, content):
    assert len(read(content, kind))
    content, chance = content.encode() if isinstance(content, str) else content, random.Random(0)
    for _ in range(ROUNDS):
        try:
            frame, refusal = read(mutated(content, chance), kind, skip_bad_rows=chance.random() < 0.5), None
        except InputError as error:
            frame, refusal = None, str(error)
        if refusal:
            assert "data.csv" in refusal
            assert len(refusal) < 2000
        else:
            assert not np.isinf(frame.select_dtypes("number")).any(axis=None)
            assert frame.empty or frame.time.dt.year.between(1899, 2200).all()


def test_a_few_lines_that_stand_for_endless_readings_are_refused_before_they_are_made(read):
    content = samples.entsoe(samples.entsoe_series({1: 5}, count=channels.MOST_READINGS + 1, minutes=1, curve="A03"))
    read(SOUND["ENTSO-E"][1])
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than 5,000,000 readings"):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()

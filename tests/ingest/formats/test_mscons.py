import pytest

from ingest.samples import clocks, mscons, mscons_channel, mscons_message, mscons_values
from loadahead.errors import InputError


def one(values, **channel):
    return mscons(mscons_message(mscons_channel(values, **channel)))


PLAIN = one(mscons_values(["250", "500.5"]))
SPELLINGS = {
    "as sent": PLAIN,
    "a segment in each line": PLAIN.replace("'", "'\r\n"),
    "broken anywhere": "\n".join(PLAIN[i : i + 80] for i in range(0, len(PLAIN), 80)),
    "without UNA": PLAIN[9:],
    "other separators": PLAIN.translate(str.maketrans(":+?'", ">*!~")).replace("!*02", "+02").replace("1-1!>", "1-1:"),
    "a decimal comma": PLAIN.replace("+.? ", "+,? ").replace("500.5", "500,5"),
    "released marks": PLAIN.replace("BGM+7+M1", "BGM+7+M?'QTY?+220?:1??"),
    "UTF-16": PLAIN.encode("utf-16"),
    "the unit of the OBIS code": PLAIN.replace(":KWH", ""),
    "power": one(mscons_values(["1000", "2002"], unit=":KWT")),
    "UTC": one(mscons_values(["250", "500.5"], "2024-06-16 22:00", "?+00")),
    "the local clock": one(mscons_values(["250", "500.5"], offset="")),
    "a step for all": one("QTY+46:250'QTY+46:500.5'").replace(
        "LIN+", "DTM+163:202406162300?+01:303'DTM+672:15:806'LIN+"
    ),
    "periods, with the message's offset": mscons(
        mscons_message(
            "DTM+ZZZ:1:805'LOC+90+5713::9'LIN+1++9011:::DK'MEA+AAZ++MWH'",
            "QTY+136:0.25'DTM+324:202406162300202406162315:Z13'QTY+136:0.5005'DTM+324:202406162315202406162330:Z13'",
        )
    ),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_values_are_read_however_they_are_written(read, content):
    frame = read(content)
    assert (clocks(frame), frame.attrs["warnings"]) == (["16 22:00", "16 22:15"], "")
    assert frame.load.tolist() == pytest.approx([1, 2.002])


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(("summer", "winter"), [("?+02:303", "?+01:303"), (":203", ":203")])
def test_the_repeated_hour_is_read_twice(read, summer, winter, zone):
    edges = [f"0100{summer}", f"0200{summer}", f"0200{winter}", f"0300{winter}"]
    values = "".join(f"QTY+220:{i + 1}000'DTM+163:20241027{edges[i]}'DTM+164:20241027{edges[i + 1]}'" for i in range(3))
    frame = read(one(values), timezone=zone)
    assert (clocks(frame), frame.load.tolist()) == (["26 23:00", "27 00:00", "27 01:00"], [1, 2, 3])


def test_substitutes_count_and_unusable_values_and_forecasts_do_not(read):
    values = [
        mscons_values([250], f"2024-06-17 0{i}:00", qualifier=q) for i, q in enumerate(["67", "20", "187", "Z99"])
    ]
    frame = read(one("STS+Z33++Z83'".join(values)))
    assert clocks(frame) == ["16 22:00", "17 01:00"]
    assert "2 values that are marked as unusable" in frame.attrs["description"]
    assert "unknown qualifier 'Z99'" in frame.attrs["warnings"]


def test_locations_and_channels_are_chosen_or_added(read):
    codes = {"1-1?:2.29.0": 9000, "1-1?:1.29.0": 250, "1-1?:5.29.0": 7000}
    first = [mscons_channel(mscons_values([value] * 2, unit=""), obis) for obis, value in codes.items()]
    assert read(mscons(mscons_message(*first))).load.tolist() == [1, 1]

    content = mscons(mscons_message(*first), mscons_message(mscons_channel(mscons_values([500] * 2), location="DE02")))
    with pytest.raises(InputError, match=r"--map DE01/1-1:1.29.0=x --map DE02/1-1:1.29.0=x"):
        read(content)
    assert read(content, mapping={"DE01/1-1:1.29.0": "x", "DE02/1-1:1.29.0": "x"}).load.tolist() == [3, 3]
    assert read(content, mapping={"DE02": "x", "2.29.0": "y"}).load.tolist() == [2, 2, 36, 36]


def test_feed_in_is_stored_with_a_warning_unless_it_is_asked_for_by_its_code(read):
    content = one(mscons_values([250]), obis="1-1?:2.29.0")
    for options in ({"name": "x"}, {"mapping": {"DE01": "x"}}):
        assert "2.29.0' is not consumption" in read(content, **options).attrs["warnings"]
    for source in ("2.29.0", "DE01/1-1:2.29.0"):
        assert read(content, mapping={source: "x"}).attrs["warnings"] == ""


def test_a_newer_message_corrects_an_older_one_and_a_cancellation_is_no_reading(read):
    old = mscons_message(mscons_channel(mscons_values([250, 250])))
    new = mscons_message(mscons_channel(mscons_values([500])), made="202406190600")
    cancelled = mscons_message(mscons_channel(mscons_values([9000])), made="202406200600", function=1)
    frame = read(mscons(new, old, cancelled))
    assert frame.load.tolist() == [2, 1]
    assert "cancellation" in frame.attrs["warnings"]


def test_a_register_needs_cumulative(read):
    values = "".join(f"QTY+220:{5000 + 2000 * h}'DTM+7:202406170{h}00?+00:303'" for h in range(3))
    with pytest.raises(InputError, match="--cumulative"):
        read(one(values, obis="1-1?:1.8.0"))
    frame = read(one(values, obis="1-1?:1.8.0"), cumulative=True)
    assert (clocks(frame), frame.load.tolist()) == (["17 00:00", "17 01:00"], [2, 2])


def test_a_forecast_is_issued_when_its_message_was_made(read):
    frame = read(one(mscons_values([250], "2024-06-19", qualifier="187")), "forecast", model="grid")
    assert (str(frame.issued_at[0]), frame.load[0]) == ("2024-06-18 06:00:00", 1)


def test_a_file_that_was_cut_short_loses_only_the_value_that_was_cut(read):
    frame = read(PLAIN[: PLAIN.index("500.5") + 2])
    assert frame.load.tolist() == [1]
    assert "cut short" in frame.attrs["warnings"]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (mscons(mscons_message(kind="UTILMD")), "EDIFACT, with 'UTILMD', and only MSCONS"),
        (one(mscons_values([1], unit=""), obis="7-20?:99.33.17"), "no active power or energy"),
        (PLAIN.replace("202406170030", "202406179930"), "line 14: the value has no start and end"),
        (PLAIN.replace("500.5", "lots"), "line 14: 'lots'"),
    ],
    ids=["another message", "gas", "a bad time", "a bad number"],
)
def test_what_cannot_be_read_is_named(read, content, problem):
    with pytest.raises(InputError, match=problem):
        read(content)

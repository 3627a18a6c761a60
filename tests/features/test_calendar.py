from datetime import date

from loadahead.features.calendar import calendar_frame
from loadahead.features.public_holidays import public_calendar


def year_of(code, year):
    return calendar_frame(date(year, 1, 1), date(year, 12, 31), *public_calendar(code, [year]))


def test_lunar_holidays_move_and_a_make_up_saturday_is_a_working_day():
    assert year_of("TW", 2023).holiday["2023-06-22"] == year_of("TW", 2024).holiday["2024-06-10"] != ()
    assert not year_of("TW", 2024).rest["2024-02-17"]


def test_a_subdivision_has_its_own_holidays_and_the_friday_after_is_a_bridge():
    bavaria, berlin = year_of("DE-BY", 2024), year_of("DE-BE", 2024)
    assert (bavaria.rest["2024-05-30"], bavaria.bridge["2024-05-31"]) == (True, True)
    assert (berlin.rest["2024-05-30"], berlin.bridge["2024-05-31"]) == (False, False)


def test_the_weekend_is_the_countrys_own():
    assert year_of("SA", 2024).rest["2024-01-11":"2024-01-14"].tolist() == [False, True, True, False]


def ramadan(code, year):
    days = [day.date for day in public_calendar(code, [year])[0] if day.name == "Ramadan"]
    return days and [min(days), max(days)]


def test_ramadan_is_known_from_the_country_and_is_no_day_of_rest():
    assert ramadan("SA", 2023) == [date(2023, 3, 23), date(2023, 4, 20)]
    assert ramadan("TR", 2024) == [date(2024, 3, 11), date(2024, 4, 9)]
    assert not year_of("SA", 2024).rest["2024-03-12"]
    assert not ramadan("DE", 2024)

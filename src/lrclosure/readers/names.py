"""What people call the columns and dimensions that are not variables."""

import re

NO_TIME = "none"  # as the name of the time: do not insist on the times in a file

TIME = {"time", "times", "t", "tau", "valid_time", "date", "dates", "datetime", "timestamp"}
TIME |= {"date_time", "yyyymm", "yyyymmdd"}
YEAR = {"year", "years", "yr", "yyyy", "yy"}
MONTH = {"month", "months", "mon", "mth"}
DAY = {"day", "days"}
DAY_OF_YEAR = {"doy", "dayofyear", "day_of_year", "jday", "yday"}
PART_OF_YEAR = {"season", "quarter", "week", "pentad", "dekad"}
HOUR = {"hour", "hours", "hr"}
MINUTE = {"minute", "minutes"}
SECOND = {"second", "seconds", "sec", "datesec"}
CALENDAR = YEAR | MONTH | DAY | DAY_OF_YEAR | PART_OF_YEAR | HOUR | MINUTE | SECOND
CALENDAR |= {"weekday", "dayofweek"}
COUNTER = {"step", "steps", "nstep", "timestep", "iter", "iteration", "index", "record", "frame"}

MEMBER = {"member", "members", "member_id", "ens_member", "ensemble_member", "ensemble"}
MEMBER |= {"ens", "realization", "realisation", "number", "run"}

MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
MONTHS += ["september", "october", "november", "december"]
_INITIALS = "djfmamjjasondj"


def bare(name: str) -> str:
    """In lower case, and without units.

    >>> bare("Time (s)")
    'time'
    """
    return re.split(r"[\s(\[]", name.strip().lower())[0]


def month_number(word: str) -> int | None:
    """Of a month's name, or of the middle of a running season.

    >>> month_number("Sept"), month_number("DJF"), month_number("u")
    (9, 1, None)
    """
    word = word.lower().rstrip(".")
    for number, month in enumerate(MONTHS, start=1):
        if len(word) >= 3 and (month.startswith(word) or word == _INITIALS[number - 1 :][:3]):
            return number
    return None

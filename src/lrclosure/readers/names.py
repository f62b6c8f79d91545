"""What people call the columns and dimensions that are not variables. Only whole names count."""

import re

NO_TIME = "none"  # as the name of the time: do not insist on the times in a file

TIME = {"time", "times", "date", "dates", "datetime", "date_time", "timestamp", "time_stamp"}
TIME |= {"valid_time", "model_time", "sim_time", "elapsed_time", "yyyymm", "yyyymmdd", "zeit"}
SHORT_TIME = {"t", "tau"}  # which may also be a temperature and a stress
YEAR = {"year", "years", "yr", "yyyy", "yy"}
MONTH = {"month", "months", "mon", "mth"}
DAY = {"day", "days"}
DAY_OF_YEAR = {"doy", "dayofyear", "day_of_year", "jday", "yday"}
PART_OF_YEAR = {"season", "quarter", "week", "pentad", "dekad"}
HOUR = {"hour", "hours", "hr"}
MINUTE = {"minute", "minutes"}
SECOND = {"second", "seconds", "sec", "datesec"}
CALENDAR = YEAR | MONTH | DAY | DAY_OF_YEAR | PART_OF_YEAR | HOUR | MINUTE | SECOND
CALENDAR |= {"weekday", "dayofweek", "decimal", "decimal_date", "decimal_year"}
COUNTER = {"step", "steps", "nstep", "timestep", "time_step", "iter", "iteration", "index"}
COUNTER |= {"record", "frame", "row", "id", "unnamed:_0"}
KEEPS_TIME = TIME | SHORT_TIME | CALENDAR | COUNTER

MEMBER = {"member", "members", "member_id", "ens_member", "ensemble_member", "ensemble"}
MEMBER |= {"ens", "realization", "realisation", "number", "run"}
START = {"init", "inits", "init_time", "initial_time", "initialization", "start_date", "time"}
START |= {"forecast_reference_time", "reference_time", "reftime"}
LEAD = {"leads", "lead_time", "leadtime", "step", "forecast_period", "prediction_timedelta"}

MONTHS = ["january", "february", "march", "april", "may", "june", "july", "august"]
MONTHS += ["september", "october", "november", "december"]
_INITIALS = "djfmamjjasondj"
_TIME_UNIT = r"[ _/]+(in )?([mnpf]?s|sec|seconds|min|h|hr|hours|d|days|yr|years|utc|gmt)$"


def bare(name: str) -> str:
    """In lower case, and without units.

    >>> [bare(name) for name in ("Time (s)", "time_ms", "time mean v")]
    ['time', 'time', 'time_mean_v']
    """
    name = re.sub(r"\s*[(\[].*[)\]]$", "", name.strip().lower(), flags=re.DOTALL)
    return "_".join(re.sub(rf"(?<=time|date){_TIME_UNIT}", "", name).split())


def month_number(word: str) -> int | None:
    """Of a month's name, or of the middle of a running season.

    >>> month_number("Sept"), month_number("DJF"), month_number("u")
    (9, 1, None)
    """
    word = word.lower().strip(". ")
    for number, month in enumerate(MONTHS, start=1):
        if len(word) >= 3 and (month.startswith(word) or word == _INITIALS[number - 1 :][:3]):
            return number
    return None

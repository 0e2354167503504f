"""A matrix of times by series at a file's own resolution, and what its times mark."""

import re
from dataclasses import dataclass

from ucinfer.arrays import Floats, Ints
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.series.readings import Marks
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.names import quoted
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import Times

_ENDING = re.compile(r"settlement.?date|interval.?datetime|(?<![a-z])(end|ending|he)(?![a-z])")


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values` is (times, names), with times ascending and NaN where the table has nothing.

    `row` is a position in `table` for each time; `column` one for each name, if the table is wide.
    `publisher` names the adapter that read it, and `marks` is what that knows of the times.
    `revision`, if the publisher corrects its values, is that of each one.
    """

    table: Table
    names: list[str]
    times: Times
    values: Floats
    row: Ints
    column: list[int] | None
    time_headings: list[str]
    value_headings: list[str]
    publisher: str | None
    marks: Marks | None
    revision: Ints | None = None

    @property
    def ending_heading(self) -> str | None:
        """The heading of its times, if that says that they end their intervals."""
        return next((name for name in self.time_headings if _ENDING.search(name.lower())), None)


def marks_ends(samples: TimeSeries, options: ReadOptions) -> bool:
    """Whether the times end their intervals. A guess that they do is noted."""
    if samples.marks == "start":
        return False
    if marks := options.time_marks or samples.marks:
        return marks == "end"
    clock = samples.times.clock
    if heading := samples.ending_heading:
        why = f"is usual for {quoted(heading)}"
    elif samples.times.count_to_24:
        why = "there is an hour 24 and no hour 0"
    elif len(clock) > 1 and clock[-1] % DAY_S == 0 and 0 < clock[0] % DAY_S == clock[1] - clock[0]:
        why = "they run from one step after midnight to midnight"
    elif len(samples.time_headings) > 1 and clock[0] % DAY_S == HOUR_S and (clock % DAY_S).all():
        raise samples.table.fault(
            "its hours start at 1, and none is 0 or 24; say with --time-marks whether an hour's "
            "number marks its start or its end"
        )
    else:
        return False
    samples.table.note(
        f"times were read as ends of intervals, as {why} (--time-marks changes this)"
    )
    return True

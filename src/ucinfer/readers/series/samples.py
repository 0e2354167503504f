"""A matrix of times by series at a file's own resolution, and what its times mark."""

from collections.abc import Sequence
from dataclasses import dataclass

from ucinfer.arrays import Floats, Ints
from ucinfer.errors import UcinferError
from ucinfer.readers.layouts.layout import Written
from ucinfer.readers.series.options import Marks, ReadOptions
from ucinfer.readers.sources.publishers import ADAPTERS
from ucinfer.readers.tables import Table
from ucinfer.readers.tables.names import column_key, column_keys, listed, quoted
from ucinfer.readers.tables.stamps import DAY_S, HOUR_S
from ucinfer.readers.tables.times import Times


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """`values` is (times, names), with times ascending and NaN where the table has nothing.

    `row` is a position in `table` for each time; `column` one for each name, if the table is wide.
    `headings` are all those of its files, and `value_headings` those that the values came from.
    `publisher` names the adapter that read it. The rest is as in `Readings`, for each series or
    value.
    """

    table: Table
    names: list[str]
    times: Times
    values: Floats
    row: Ints
    column: list[int] | None
    headings: list[str]
    value_headings: list[str]
    publisher: str | None
    marks: Marks | None
    written: Written
    kinds: list[str]
    codes: list[str]
    per_kwh: bool
    revision: Ints | None = None


def marks_ends(samples: TimeSeries) -> bool:
    """Whether the times end their intervals. A guess that they do is warned of."""
    table = samples.table
    first, _, to_24, in_two_columns, _ = samples.written
    if samples.marks:
        return samples.marks == "end"
    if to_24:
        table.note("times end their intervals, as there is an hour 24 and no hour 0")
        return True
    if (ends := ends_by_midnight(samples)) is not None:
        read, other = ("end", "start") if ends else ("start", "end")
        table.warn(
            f"its times run from one step after midnight to midnight, and were taken to {read} "
            f"their intervals; if they {other} them, pass --time-marks {other}"
        )
        return ends
    if in_two_columns and first % DAY_S == HOUR_S and (samples.times.clock % DAY_S).all():
        raise table.fault(
            "its hours start at 1, and none is 0 or 24; say with --time-marks whether an hour's "
            "number marks its start or its end"
        )
    return False


def ends_by_midnight(samples: TimeSeries) -> bool | None:
    """If the times run from one step after midnight to midnight: whether they seem to be ends."""
    first, last, *_ = samples.written
    utc = samples.times.utc
    if len(utc) < 2 or last % DAY_S or not 0 < first % DAY_S == utc[1] - utc[0]:
        return None
    # Whole UTC days look just so on a clock that is an hour ahead.
    return not (samples.times.zoned and utc[0] % DAY_S == 0)


def require_flags_used(options: ReadOptions, files: Sequence[TimeSeries]) -> None:
    """These flags serve every file, of which some may have no use for them, but not all."""
    if options.source not in (None, "none", *(file.publisher for file in files)):
        title = ADAPTERS[str(options.source)][0].title
        raise UcinferError(
            f"--source {options.source}: none of the files has the columns of {title}"
        )
    headings = list(dict.fromkeys(name for file in files for name in file.headings))
    keys = set().union(*map(column_keys, headings))
    named = dict.fromkeys(options.kept, "--keep") | {options.period_column: "--period-column"}
    for name, flag in named.items():
        if name and column_key(name) not in keys:
            raise UcinferError(
                f"{flag}: no file has a column {quoted(name)}; they have {listed(headings, 30)}"
            )

"""What is known of the timing of a stretch of rows: all that loading needs."""

from dataclasses import dataclass
from typing import Literal

from rainmap.readers.description import Fact
from rainmap.readers.timing.counters import Cycle


@dataclass(frozen=True)
class Timing:
    """Of the sorted rows from `first` to before `stop`. Durations are in seconds."""

    step: int
    phase: int
    accumulation: Fact
    first: int = 0
    stop: int | None = None
    is_tip_log: bool = False
    is_running: bool = False
    restart: Cycle | None = None
    # Absent rows are dry where the next row comes within this time.
    dry_within: int | None = None
    # For each day, the minute of the only rows that count.
    routine_minutes: tuple[int, ...] = ()
    # The steps that each value covers, where sums overlap.
    window: int = 1
    # The days that each value covers, where months are cut into parts.
    days_in_part: int | None = None
    totals_follow_gaps: Literal["surely", "perhaps"] | None = None
    # The longer step at which the depths are wanted, or known.
    coarsened_to: int | None = None

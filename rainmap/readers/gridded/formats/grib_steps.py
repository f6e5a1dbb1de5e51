"""From GRIB messages, which may count from the start of a run or of a bucket, to steps that don't overlap."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

from rainmap.core.errors import RainmapError
from rainmap.core.quantities import MINUTES_PER_DAY, MINUTES_PER_MONTH
from rainmap.readers.gridded.formats.common import one_length
from rainmap.readers.gridded.formats.grib_messages import Message
from rainmap.readers.options import InputSettings


class Step(NamedTuple):
    message: Message
    # The message to subtract, which counts from the same start.
    before: Message | None = None

    @property
    def start(self) -> datetime:
        return self.before.end if self.before else self.message.start

    @property
    def minutes(self) -> float:
        length = (self.message.end - self.start) / timedelta(minutes=1)
        return MINUTES_PER_MONTH if 28 <= length / MINUTES_PER_DAY <= 31 else length


def steps_between(messages: list[Message], settings: InputSettings) -> tuple[list[Step], list[str]]:
    """For messages that cover a span of time. Steps that tie are all kept, to be compared as repeats."""
    steps = _best(_differences(messages), by_run=True)
    if not steps:
        raise RainmapError(
            f"{messages[0].path}: it holds only the start of a run, when no rain has fallen yet. "
            "Add the later forecast steps."
        )
    length, warnings = one_length((step.minutes for step in steps), settings, messages[0].path)
    steps = [step for step in steps if step.minutes == length]
    newest = _best(steps, by_run=False)
    if len(newest) < len(steps):
        warnings.append("Several forecast runs cover the same times. The latest run is read for each.")
    return newest, warnings


def _differences(messages: list[Message]) -> list[Step]:
    buckets: dict[tuple[datetime, datetime], dict[datetime, list[Message]]] = defaultdict(dict)
    for message in messages:
        if message.end > message.start:
            buckets[message.run, message.start].setdefault(message.end, []).append(message)
    steps = []
    for bucket in buckets.values():
        before = None
        for end in sorted(bucket):
            steps += [Step(message, before) for message in bucket[end]]
            before = bucket[end][0]
    return steps


def _best(steps: list[Step], by_run: bool) -> list[Step]:
    """Of steps with one end: the shortest, from the latest run, and from the latest bucket of that run."""

    def rank(step: Step) -> tuple[float, timedelta, timedelta]:
        message = step.message
        return step.minutes, message.end - message.run, message.end - message.start

    rivals = defaultdict(list)
    for step in steps:
        rivals[step.message.end, step.message.run if by_run else None].append(step)
    least = {key: min(map(rank, group)) for key, group in rivals.items()}
    return [step for key, group in rivals.items() for step in group if rank(step) == least[key]]

"""What the explorer is asked to run."""

import re
from typing import NamedTuple

DEFAULT_UNROLL = 4
MAX_UNROLL = 9999


class Experiment(NamedTuple):
    threads: tuple[str, ...]
    after: str | None = None  # the function that runs when they have all finished
    unroll: int = DEFAULT_UNROLL


def unroll_count(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= MAX_UNROLL else None

"""The timestamp of a VDA 5050 header."""

import time
from functools import lru_cache


@lru_cache(maxsize=2)  # an order, and the states before and after it, are often of one instant
def timestamp(unix_s: float) -> str:
    whole_s, millis = divmod(int(unix_s * 1000), 1000)
    return f"{_to_the_second(whole_s)}.{millis:03d}Z"


@lru_cache(maxsize=4)
def _to_the_second(unix_s: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(unix_s))

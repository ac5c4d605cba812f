"""Sizes the explorer's BDD manager to the memory that the process may use.

The BDD library aborts the whole process when an allocation fails, but raises an error when it runs out of nodes. So
it is given few enough nodes that they run out first.
"""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from oxidd.bcdd import BCDDManager

from scmt_messages.errors import Invalid
from scmt_messages.text import say

_MB = 1 << 20
_MOST_NODES = 16_000_000
_FEWEST_NODES = 200_000
_BYTES_PER_NODE = 128  # the node, and its share of the hash tables, the cache and the counting of states
_STACK_BYTES = 32 * _MB  # of the library's worker thread, whose default is 1 GB
_RESERVE_BYTES = 256 * _MB  # for the stacks and heaps of the library's two threads, and for Python's own objects
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")  # versions 2 and 1


def create_manager(share: float = 1.0) -> tuple[BCDDManager, int]:
    """Return a manager that fits in memory, and the number of nodes that it can hold.

    It takes up to `share` of the most nodes that are ever used. A smaller manager is quicker to set up.
    """
    free_bytes = _free_bytes()
    nodes = int(min(_MOST_NODES * share, (free_bytes - _RESERVE_BYTES) / _BYTES_PER_NODE))
    if nodes < _FEWEST_NODES:
        raise Invalid(
            say(
                "exploring needs at least {needed_mb} MB of memory, and this process's limit leaves {free_mb} MB",
                needed_mb=math.ceil((_RESERVE_BYTES + _FEWEST_NODES * _BYTES_PER_NODE) / _MB),
                free_mb=max(0, int(free_bytes / _MB)),
            )
        )
    os.environ.setdefault("OXIDD_STACK_SIZE", str(_STACK_BYTES))  # the library has no argument for it
    return BCDDManager(nodes, nodes // 4, 1), nodes


def _free_bytes() -> float:
    """What the tightest of the resource limits and the container's limit leaves. It is infinite with no limit."""
    if sys.platform == "win32":
        return math.inf
    import resource

    mapped = resident = data = 0
    with suppress(OSError):  # only Linux has this file
        sizes = [int(pages) * resource.getpagesize() for pages in Path("/proc/self/statm").read_text().split()]
        mapped, resident, data = sizes[0], sizes[1], sizes[5]
    free = [math.inf]
    for kind, used in ((resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            free.append(limit - used)
    for file in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):  # the file holds "max" if there is no limit
            free.append(int(Path(file).read_text()) - resident)
    return min(free)

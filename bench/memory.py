"""Peak resident memory."""

import re
import resource
import sys
from pathlib import Path


def own_peak() -> int:
    """In bytes."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    status = Path("/proc/self/status").read_text()  # ru_maxrss would start at the size of the parent
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])


def largest_peak() -> int:
    """Of this process and the children that it has waited for."""
    unit = 1 if sys.platform == "darwin" else 1024
    return max(own_peak(), unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)

"""Turns a failed disk write into one short message, whichever library raised it.

DuckDB, polars and dbt pass on only the system's error text, so that text is what is matched.
"""

import ctypes
import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from cohorte.base.errors import CohorteError, WriteError

NO_ROOM = [os.strerror(code) for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)]
if sys.platform == "win32":
    # ERROR_HANDLE_DISK_FULL, ERROR_DISK_FULL and ERROR_DISK_QUOTA_EXCEEDED, in the user's language.
    NO_ROOM += [ctypes.FormatError(code).rstrip(". ") for code in (39, 112, 1295)]


def lack_of_room(failure: object) -> str | None:
    """The system's disk-full message, if `failure` contains one."""
    return next((words for words in NO_ROOM if words in str(failure)), None)


@contextmanager
def writing(target: object) -> Iterator[None]:
    """Reports a failed write under the name `target`. Of nested blocks, the innermost gives the name."""
    try:
        yield
    except WriteError:
        raise
    except Exception as error:
        if reason := lack_of_room(error):
            raise WriteError(target, reason, "Free some space on its disk, or write to another.") from None
        if not isinstance(error, CohorteError) and (found := re.search(r"IO Error: (.*)", str(error))):
            raise WriteError(target, found[1], "Check its disk, and your right to write there.") from None
        raise

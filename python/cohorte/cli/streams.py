"""Standard output and error, whether they are a terminal, a pipe or a file."""

import io
import os
import sys


def prepare_streams() -> None:
    """Pipes and files get UTF-8. Windows would give them a code page, which lacks most letters."""
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.FileIO):
        # Under PYTHONUNBUFFERED, a write that fills the disk is cut short with no error.
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), sys.stdout.encoding, line_buffering=True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def drop_unwritten_output() -> None:
    """Discards output that cannot be flushed, or Python would retry at exit and report the error again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

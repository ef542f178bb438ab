"""Arguments of the commands that are printed for the user to type."""

import re
import shlex
import sys


def quoted(argument: object) -> str:
    """The argument, quoted if need be. Double quotes work in cmd.exe, PowerShell and sh alike."""
    text = str(argument)
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'
    if re.search(r'["$`!\\]', text):  # These keep their meaning in sh's double quotes.
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/-]+", text) else f'"{text}"'

"""Sizes beyond which a build is refused instead of running out of memory."""

import os
from typing import NamedTuple

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable


class Limit(NamedTuple):
    variable: str
    default: int
    unit: str

    @property
    def most(self) -> int:
        text = os.environ.get(self.variable, str(self.default))
        if not text.isdecimal():
            raise InputError(f"{self.variable} is {text!r}. Set it to a whole number of {self.unit}.")
        return int(text)

    def enforce(self, size: int, what: str, cure: str) -> None:
        if size > self.most:
            raise InputError(
                f"{what} is over the limit of {readable(self.most)} {self.unit}. "
                f"{cure}, or raise {self.variable}."
            )


FILE_BYTES = Limit("COHORTE_MAX_FILE_BYTES", 2**30, "bytes")
DECOMPRESSED_BYTES = Limit("COHORTE_MAX_DECOMPRESSED_BYTES", 2**30, "bytes")
CUBE_CELLS = Limit("COHORTE_MAX_CUBE_CELLS", 200_000_000, "cells")

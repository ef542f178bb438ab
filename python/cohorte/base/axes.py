"""The axes of every array, in the order in which they always stand.

    year, unit, sex, birthplace, age or cohort

An array leaves out the axes that it does not have. A *unit* is a scenario in the national loop and a
region in the regional one. A *cohort* is indexed by its age on 31 December: 0 is born during the year,
and 100 holds those aged 99 or more on 1 January. Newborns take the first birthplace.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SEXES = ("female", "male")
FEMALE = SEXES.index("female")
BIRTHPLACES = ("native", "foreign")
COMPONENTS = ("fertility", "mortality", "migration")
FLOWS = ("immigration", "emigration")
ALL = "all"
OPEN_AGE = 100
AGES = range(OPEN_AGE + 1)
MOTHER_AGES = range(15, 50)
ADULT_AGE = 18
CENTRAL = "central"
HOUSEHOLDS = "households"  # The derived quantity that dwellings hold.
SPECIAL = "special_"  # It starts the name of a special population's table, and of the hypothesis of its size.
GROUP_STARTS = np.array([0, 1, *range(5, OPEN_AGE + 1, 5)])  # The age groups 0, 1-4, 5-9 ... 100+.
GROUP_OF_AGE = np.searchsorted(GROUP_STARTS, AGES, side="right") - 1

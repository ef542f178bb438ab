"""Pure functions on arrays whose last axis is age or time."""

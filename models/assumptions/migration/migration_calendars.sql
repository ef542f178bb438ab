-- The mean calendars with the old-age tail, three moving averages, and a sum of one.
with smooth as ({{ smoothed(ref("mean_calendars")) }}) {{ rescaled("smooth") }}

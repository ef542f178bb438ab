with
    tailed as ({{ with_old_age_tail(ref("mean_calendars")) }}),

    smooth as ({{ with_moving_averages("tailed") }})

    {{ rescaled("smooth") }}

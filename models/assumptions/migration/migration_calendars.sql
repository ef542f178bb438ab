{% set by = ["flow", "area", "sex", "birthplace"] %}
with
    yearly as ({{ with_smoothing(ref("yearly_calendars")) }}),

    smooth as (
        select * exclude (roughness, recurrence) replace ({{ with_peaks() }} as schedule)
        from ({{ with_smoothing(ref("mean_calendars")) }})
        left join ({{ recurrence("yearly", by) }}) using ({{ by | join(", ") }})
    )

    {{ rescaled("smooth") }}

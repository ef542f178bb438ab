{% set by = ["flow", "area", "sex", "birthplace"] %}
with
    yearly as ({{ with_smoothing(ref("yearly_calendars")) }}),

    averaged as ({{ with_smoothing(ref("mean_calendars")) }}),

    smooth as (
        select * exclude (roughness, recurrence) replace ({{ with_peaks() }} as schedule)
        from averaged
        left join ({{ recurrence("yearly", by) }}) using ({{ by | join(", ") }})
    )

    {{ rescaled("smooth") }}

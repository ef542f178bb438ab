-- The second half is the usual ratio times the first half, with a one-off quarter replaced by the other.
with
    parts as (
        select
            flow,
            year,
            birthplace,
            {% for part in ["first_quarter", "second_quarter", "first_half", "second_half"] %}
                sum(migrants) filter (where part = '{{ part }}') as {{ part }},
            {% endfor %}
        from {{ source("inputs", "part_year_flows") }}
        group by all
    ),

    ratios as (
        select
            flow, birthplace, coalesce(avg({{ ratio("second_half", "first_half") }}), 1) as second_over_first
        from parts
        where year in {{ window_years("half_year_years") }}
        group by all
    )

select
    flow,
    birthplace,
    first_half
    + second_over_first
    * case
        {{ setting("one_off_quarter", "integer", applies_to="parts.flow") }}
        when 1
        then 2 * second_quarter
        when 2
        then 2 * first_quarter
        else first_half
    end as migrants
from parts
inner join ratios using (flow, birthplace)
where year = {{ setting("base_year", "integer") }}

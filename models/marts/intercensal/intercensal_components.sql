{% set events = ["births", "deaths", "immigration", "emigration", "naturalisations"] %}
with
    dates as (select * from {{ source("censuses", "dates") }} where next_date is not null),

    cohorts as (select * from {{ ref("intercensal_cohorts") }}),

    terms as (
        select
            period,
            date,
            {{ intercensal_cell() }},
            birth_year,
            'start' as kind,
            population as value,
            postcensal
        from cohorts
        union all
        select cohorts.period, dates.date, {{ intercensal_cell() }}, birth_year, 'end', population, postcensal
        from cohorts
        inner join dates on dates.period = cohorts.period and dates.next_date = cohorts.date
        union all
        select period, date, {{ intercensal_cell() }}, birth_year, kind, value, 0
        from {{ ref("intercensal_events") }}
    ),

    sums as (
        select
            date,
            next_date as end_date,
            members.area,
            level,
            sex,
            birthplace,
            nationality,
            {{ open_cohort("birth_year", "next_date", 100) }} as birth_year,
            sum(if(kind = 'start', value, 0)) as population_start,
            {% for event in events %} sum(if(kind = '{{ event }}', value, 0)) as {{ event }}, {% endfor %}
            sum(
                case kind when 'internal_in' then value when 'internal_out' then - value else 0 end
            ) as net_internal_migration,
            sum(
                case when not is_series then 0 when kind = 'end' then postcensal else - postcensal end
            ) as series_change,
            sum(
                case kind when 'end' then value - postcensal when 'start' then postcensal - value else 0 end
            ) as adjustment,
            sum(if(kind = 'end', value, 0)) as population_end
        from terms
        inner join dates using (period, date)
        inner join {{ source("censuses", "areas") }} as members on members.member = terms.area
        group by all
    )

select
    date,
    end_date,
    area,
    level,
    sex,
    birthplace,
    nationality,
    birth_year,
    {{ rounded("columns(* exclude (date, end_date, area, level, sex, birthplace, nationality, birth_year))") }}
from sums

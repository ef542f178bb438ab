select
    period,
    kind,
    date,
    {{ intercensal_cell() }},
    least(age, 100) as age,
    {{ open_cohort("birth_year", "date") }} as birth_year,
    sum(value * if(kind = 'population' and stocks.age >= 100, coalesce(factor, 1), 1)) as value
from {{ ref("counted_stocks") }} as stocks
inner join {{ source("censuses", "dates") }} using (period, date)
left join {{ ref("centenarian_links") }} using (period, date, sex)
where value > 0
group by all

with
    sizes as (
        select smallest, size
        from
            (
                values
                    (0, 'under 500'),
                    (500, '500-1,999'),
                    (2000, '2,000-9,999'),
                    (10000, '10,000-49,999'),
                    (50000, '50,000 and over')
            ) as sizes(smallest, size)
    )

select
    if(age_group = 'all', 'totals', 'age groups') as of_what, size, smallest, method, {{ forecast_scores() }}
from {{ errors_of_the_finest_areas() }} as errors
asof join sizes on base_population >= smallest
group by all

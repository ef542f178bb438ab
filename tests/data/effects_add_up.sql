with
    effects as (
        select * from {{ ref("scenario_effects") }} where quantity not in ('dwellings', 'people_per_dwelling')
    ),

    -- An area's small areas and its regions each make up all of it.
    parts as (
        select
            scenario,
            year,
            parent as area,
            quantity,
            category,
            kind = 'small area' as is_small,
            sum(value) as parts,
            count(*) as terms
        from effects
        inner join {{ ref("areas") }} using (area)
        where parent is not null and kind <> 'group'
        group by all
    )

select scenario, year, area, quantity, category, value, parts
from parts
left join effects using (scenario, year, area, quantity, category)
where {{ differ("parts", "value", "0.02 + " ~ rounding_error("808 * terms")) }}

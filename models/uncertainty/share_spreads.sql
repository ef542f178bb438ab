-- An area with no trajectories takes the error of the nearest area that has them, and that of its share.
-- `spread` is that share's relative standard deviation in ten years. It follows how far the shares at its
-- level have moved beyond what size explains, and is larger in a smaller area.
{{ config(materialized="ephemeral") }}
with
    with_trajectories as {{ areas_with_trajectories() }},

    -- A group goes with the level of its members.
    holders as (
        select area, level, {{ the_nation() }} as holder
        from {{ source("inputs", "areas") }}
        where area not in (from with_trajectories)
        union all
        select
            own.area,
            min(if(own.is_group, members.level, own.level)),
            min(if(own.is_group, own.parent, own.projected_parent))
        from {{ source("inputs", "small_areas") }} as own
        inner join {{ ref("areas") }} as members on members.area = own.member
        group by own.area
    ),

    areas as (
        select area, level, if(holder in (from with_trajectories), holder, {{ the_nation() }}) as anchor
        from holders
    ),

    sizes as (
        select year, area, sum(population) as people
        from {{ ref("observed_population") }}
        group by all
        union all
        select year, area, sum(list_sum(people))
        from {{ source("inputs", "small_area_stocks") }}
        group by all
    ),

    shares as (
        select
            areas.*,
            {{ setting("base_year") }} - own.year as ago,
            own.people,
            own.people / whole.people as share
        from areas
        inner join sizes as own using (area)
        inner join sizes as whole on (whole.area, whole.year) = (anchor, own.year)
        where ago >= 0
    ),

    -- Since the earliest count within ten years, or else the last before them.
    changes as (
        select
            area,
            level,
            anchor,
            max(people) filter (where ago = 0) as people,
            max(share) filter (where ago = 0) as base_share,
            arg_min(ago, if(ago <= 10, - ago, ago)) filter (where ago > 0 and share > 0) as span,
            arg_min(share, if(ago <= 10, - ago, ago)) filter (where ago > 0 and share > 0) as first_share,
            ln(nullif(base_share, 0) / first_share) * pow(10 / span, 0.9) as change
        from shares
        group by area, level, anchor
    ),

    -- A line on size needs ten areas.
    unexplained as (
        select
            *,
            ln(greatest(people, 1)) as size,
            regr_intercept(change, size) over levels + regr_slope(change, size) over levels * size as line,
            abs(change - if(count(change) over levels >= 10 and isfinite(line), line, 0)) as gap
        from changes
        where area not in (select area from {{ source("inputs", "small_areas") }} where is_group)
        window levels as (partition by level)
    ),

    -- What is usual at their size counts as three more areas.
    levels as (
        select
            level,
            greatest(median(people), 1) as usual_size,
            least(avg(base_share), 0.5) as usual_share,
            (coalesce(sum(gap), 0) + 3 * 0.05 * pow(usual_size / 20000, -0.15))
            / (count(gap) + 3) as usual_gap
        from unexplained
        group by level
    ),

    by_size as (
        select
            area,
            anchor,
            people,
            base_share,
            0.19
            * sqrt(usual_gap)
            * pow(greatest(people, 1) / usual_size, -0.26)
            * sqrt(greatest(1 - base_share, 0) / (1 - usual_share)) as spread
        from changes
        inner join levels using (level)
    ),

    -- A sum strays no more than its parts would if they all strayed together.
    together as (
        select members.area, weighted_avg(spread * pow(share, -0.26), share * people) as spread
        from {{ source("inputs", "small_areas") }} as members
        left join by_size on by_size.area = members.member
        group by members.area
        having count(spread) = count(*)
    )

select area, anchor, least(by_size.spread, together.spread) as spread, base_share
from by_size
left join together using (area)

select
    scenario,
    year,
    hypothesis,
    sex,
    birthplace,
    {{ rounded("value") }} as value,
    unit,
    {{ flows_are_net("true") }} and regexp_matches(hypothesis, '(im|e)migra') as is_net
from {{ ref("hypothesis_paths") }}
where year >= start_year

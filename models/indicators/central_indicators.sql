-- The observed indicators, continued by the central scenario's. `ahead` counts the years from the base.
{{ config(materialized="ephemeral") }}
select indicators.*, name, is_nation, year - {{ setting("base_year", "integer") }} as ahead
from {{ ref("indicators") }} as indicators
inner join {{ source("inputs", "areas") }} using (area)
where scenario = 'central' or scenario = 'observed' and ahead < 0

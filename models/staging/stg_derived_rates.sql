select * from {{ input_table("derived_rates") }}

select * from {{ input_table("outside_projections") }}

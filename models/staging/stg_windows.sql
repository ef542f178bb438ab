select * from {{ input_table("windows") }}

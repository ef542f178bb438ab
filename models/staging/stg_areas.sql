select * from {{ input_table("areas") }}

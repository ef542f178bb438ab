select * from {{ input_table("small_areas") }}

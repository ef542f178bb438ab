select * from {{ input_table("small_area_history") }}

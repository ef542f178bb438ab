select * from {{ input_table("notes") }}

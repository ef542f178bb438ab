select * from {{ input_table("doubts") }}

select * from {{ input_table("births") }}

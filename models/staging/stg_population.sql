select * from {{ input_table("population") }}

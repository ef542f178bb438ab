select * from {{ input_table("immigration") }}

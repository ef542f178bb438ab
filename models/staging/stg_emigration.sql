select * from {{ input_table("emigration") }}

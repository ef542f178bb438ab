select * from {{ input_table("deaths") }}

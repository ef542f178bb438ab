select * from {{ input_table("intercensal_rows", "read_censuses") }}

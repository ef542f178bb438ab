select * from {{ input_table("intercensal_dates", "read_censuses") }}

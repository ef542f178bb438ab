select * from {{ input_table("intercensal_areas", "read_censuses") }}

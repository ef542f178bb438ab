select * from {{ input_table("intercensal_notes", "read_censuses") }}

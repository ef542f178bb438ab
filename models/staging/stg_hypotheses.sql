select * from {{ input_table("hypotheses") }}

select * from {{ input_table("area_hypotheses") }}

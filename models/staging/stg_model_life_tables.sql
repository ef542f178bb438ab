select * from {{ input_table("model_life_tables") }}

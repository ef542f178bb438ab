select * from {{ input_table("internal_migration") }}

select * from {{ input_table("part_year_flows") }}

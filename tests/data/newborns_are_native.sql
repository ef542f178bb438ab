select * from {{ ref("components") }} where births > 0 and (birthplace = 'foreign' or birth_year <> year)

select {{ vars_as_json(["inputs", "edition", "small_areas", "settings"]) }} as options

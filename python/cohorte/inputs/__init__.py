"""Files to tidy tables: `formats` -> `layout` -> `interpret`, driven by `folder`."""

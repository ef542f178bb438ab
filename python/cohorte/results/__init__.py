"""Result databases: reading them, what-ifs and exports."""

"""What the commands of `cohorte.cli` do."""

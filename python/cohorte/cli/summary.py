from cohorte.base.shell import quoted
from cohorte.cli.shared import DEFAULT_DB, Database, say


def summary(db: Database = DEFAULT_DB) -> None:
    """Print a database's headline results, what its plans add, what it assumed, and its warnings."""
    from cohorte.base.notes import Note, assumptions_in
    from cohorte.publish.effects import plan_effects
    from cohorte.publish.printing import headlines
    from cohorte.results.database import open_results

    with open_results(db) as results:
        say(f"\n{headlines(results)}\n")
        for table in plan_effects(results):
            say(f"{table}\n")
        notes = results.mart("provenance", topic="file").select(Note._fields).rows()
        for line in assumptions_in(map(Note._make, notes)):
            say(f"Assumed of {line}\n")
        for message in results.warnings["message"]:
            say(f"Warning: {message}\n")
    option = "" if db == DEFAULT_DB else f" --db {quoted(db)}"
    say(
        f"The results are in {db}. Try:\n  cohorte report{option}\n"
        f'  cohorte sql{option} "from indicators limit 5"'
    )

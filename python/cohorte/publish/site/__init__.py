"""One site with a page for each place. The report stores it in a file, and the explorer serves it."""

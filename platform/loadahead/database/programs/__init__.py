"""PostgreSQL's programs: finding those on the machine, installing them, and running them."""

"""The demo's data and database: Victoria's real demand, a made-up fleet, and the manual's practice files."""

"""Reading and writing the files of users: kits, benches, plans, sweeps and tables."""

"""Runs the SQL of standard input, and prints the first row of each argument's answer."""

import sys

import duckdb

database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute(sys.stdin.read())
for query in sys.argv[1:]:
    print("|".join("" if value is None else str(value) for value in database.execute(query).fetchone()))

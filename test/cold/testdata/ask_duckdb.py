"""Runs the SQL of standard input, and prints the rows of each argument's answer."""

import sys

import duckdb

database = duckdb.connect(config={"autoinstall_known_extensions": False})
database.execute(sys.stdin.read())
for query in sys.argv[1:]:
    for row in database.execute(query).fetchall():
        print("|".join("" if value is None else str(value) for value in row))

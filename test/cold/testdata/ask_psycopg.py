"""Runs each query of a JSON list on standard input, and prints a line with its row or its error."""

import json
import sys
from datetime import datetime

import psycopg

with psycopg.connect(sys.argv[1], autocommit=True) as connection:
    for query in json.load(sys.stdin):
        connection.execute("SELECT set_config('timezone', %s, false)", [query["Zone"]])
        values = [datetime.fromisoformat(p["Text"]) if p["IsTime"] else p["Text"] for p in query["Parameters"] or []]
        try:
            row = psycopg.RawCursor(connection).execute(query["SQL"], values).fetchone()
            print(row[0])
        except psycopg.Error as error:
            print("ERROR", error.sqlstate)

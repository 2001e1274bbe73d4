"""Runs the SQL of standard input on two executors, and prints the rows of each argument's answer."""

import os
import sys

from pyspark.sql import SparkSession

jars = os.environ["RADARCHIVE_TEST_SPARK_JARS"] + "/*"
spark = (
    SparkSession.builder.master("local-cluster[2,1,1024]")
    .config("spark.driver.extraClassPath", jars)
    .config("spark.executor.extraClassPath", jars)
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.sql.shuffle.partitions", "2")
    .config("spark.sql.session.timeZone", "Asia/Kolkata")  # whose hours are not those of UTC
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.hadoop.fs.s3a.endpoint.region", "us-east-1")
    # The keys are in the environment, and nothing else is to be asked for them.
    .config("spark.hadoop.fs.s3a.aws.credentials.provider", "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider")
    .config("spark.hadoop.fs.s3a.access.key", os.environ["AWS_ACCESS_KEY_ID"])
    .config("spark.hadoop.fs.s3a.secret.key", os.environ["AWS_SECRET_ACCESS_KEY"])
    .getOrCreate()
)
for statement in sys.stdin.read().split(";\n")[:-1]:
    spark.sql(statement)
rows = [row for query in sys.argv[1:] for row in spark.sql(query).collect()]
executors = spark.sparkContext._jsc.sc().getExecutorMemoryStatus().size() - 1
spark.stop()
assert executors == 2, executors
for row in rows:
    print("|".join("" if value is None else str(value) for value in row))

"""Runs the SQL of standard input on two executors, and prints the first row of each argument's answer."""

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
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.hadoop.fs.s3a.endpoint.region", "us-east-1")
    # The keys are in the environment, and nothing else is to be asked for them.
    .config(
        "spark.hadoop.fs.s3a.aws.credentials.provider",
        "software.amazon.awssdk.auth.credentials.EnvironmentVariableCredentialsProvider",
    )
    .getOrCreate()
)
for statement in sys.stdin.read().split(";\n")[:-1]:
    spark.sql(statement)
answers = [spark.sql(query).first() for query in sys.argv[1:]]
executors = spark.sparkContext._jsc.sc().getExecutorMemoryStatus().size() - 1
assert executors == 2, executors
for answer in answers:
    print("|".join("" if value is None else str(value) for value in answer))

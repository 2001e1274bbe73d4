# One machine: ASTERIX on UDP port 8600 becomes rows in TimescaleDB on 127.0.0.1:5432.
# Set POSTGRES_PASSWORD, in a file .env, before the first start.
# The profile s3 adds an S3 server for a cold tier: see docs/cold.md.

x-radarchive: &radarchive
  image: radarchive:local
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  stop_grace_period: 30s

services:
  kafka:
    image: ${RADARCHIVE_KAFKA_IMAGE:-apache/kafka:4.1.1}
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # With no replica, only the disk can keep what has been acknowledged through a power cut.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: 1
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/19092"]
      interval: 5s
      retries: 30

  database:
    image: ${RADARCHIVE_POSTGRES_IMAGE:-timescale/timescaledb:2.28.3-pg17}
    restart: unless-stopped
    stop_signal: SIGINT
    shm_size: 1gb
    environment:
      POSTGRES_USER: radarchive
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-radarchive}
      TIMESCALEDB_TELEMETRY: "off"
      # Images before and since PostgreSQL 18 use different folders under /var/lib/postgresql. This one suits both.
      # They start as root, to give a new volume to the user postgres.
      PGDATA: /database
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["database:/database"]
    healthcheck:
      # Over TCP, since the image's first start runs a server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, radarchive]
      interval: 5s
      retries: 30

  ingestor:
    <<: *radarchive
    build:
      context: .
      args:
        GO_IMAGE: ${RADARCHIVE_GO_IMAGE:-golang:1.26.8-bookworm}
    command: [ingestor, --spool, /var/lib/radarchive/spool, "radar=udp://0.0.0.0:8600"]
    environment:
      RADARCHIVE_BROKERS: kafka:19092
      RADARCHIVE_METRICS: ":9480"
    ports: ["8600:8600/udp", "127.0.0.1:9480:9480"]
    volumes: ["spool:/var/lib/radarchive"]
    depends_on:
      kafka: {condition: service_healthy}
    healthcheck:
      test: [CMD, ingestor, --probe]
      interval: 5s

  # This tells the database where an archiver serves it cold rows, and ends.
  cold-listen:
    <<: *radarchive
    pull_policy: never
    restart: "no"
    command: [radarchive, cold, listen, "archiver:9483"]
    environment:
      RADARCHIVE_DB: postgres://radarchive@database/radarchive
      PGPASSWORD: ${POSTGRES_PASSWORD:-radarchive}
    depends_on:
      database: {condition: service_healthy}

  archiver:
    <<: *radarchive
    pull_policy: never # the ingestor builds the image
    tmpfs: [/tmp] # where a file is put together before it goes to S3
    command: [archiver]
    environment:
      RADARCHIVE_BROKERS: kafka:19092
      RADARCHIVE_DB: postgres://radarchive@database/radarchive
      PGPASSWORD: ${POSTGRES_PASSWORD:-radarchive}
      RADARCHIVE_METRICS: ":9481"
      AWS_ENDPOINT_URL: ${AWS_ENDPOINT_URL-http://s3:8333}
      AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:-radarchive}
      AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:-radarchive}
    ports: ["127.0.0.1:9481:9481"]
    volumes: ["cold:/srv/radar"] # for radarchive cold set /srv/radar
    depends_on:
      kafka: {condition: service_healthy}
      cold-listen: {condition: service_completed_successfully}
    healthcheck:
      test: [CMD, archiver, --probe]
      interval: 5s
      start_period: 30s

  s3:
    profiles: [s3]
    image: ${RADARCHIVE_S3_IMAGE:-chrislusf/seaweedfs:4.18}
    restart: unless-stopped
    # SeaweedFS syncs nothing that comes through S3. With this attribute, ext4 and XFS do so on each write.
    entrypoint: [sh, -c, 'chattr -R +S /data; exec /entrypoint.sh "$$@"', sh]
    # Only S3 is open to the other services, since the server's other ports ask for no key.
    command: [server, -dir=/data, -ip=127.0.0.1, -ip.bind=127.0.0.1, -volume.max=0, -s3, -s3.ip.bind=0.0.0.0, -s3.port.iceberg=0]
    environment:
      AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:-radarchive}
      AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:-radarchive}
    ports: ["127.0.0.1:8333:8333"]
    volumes: ["s3:/data"]

volumes:
  s3:
  cold:
  kafka:
  database:
  spool:

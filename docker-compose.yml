# Temporal on PostgreSQL, an S3 server, workers and the reviewers' site, published on loopback only.
# docs/cluster.md says how to start it and submit to it.
name: beatsweep

x-beatsweep: &beatsweep
  build: .
  restart: unless-stopped
  environment:
    TEMPORAL_ADDRESS: temporal:7233
    BEATSWEEP_STORE: s3://beatsweep/store
    BEATSWEEP_TOKEN: ${BEATSWEEP_TOKEN:-}
    AWS_ENDPOINT_URL: http://s3:7070
    AWS_REGION: us-east-1
    AWS_ACCESS_KEY_ID: &s3-user ${S3_ACCESS_KEY:-beatsweep}
    AWS_SECRET_ACCESS_KEY: &s3-secret ${S3_SECRET_KEY:-beatsweep-local}

x-often: &often
  interval: 5s
  timeout: 3s
  retries: 30

services:
  postgres:
    image: postgres:16.4-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: &database-secret ${POSTGRES_PASSWORD:-temporal}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      <<: *often
      # Over TCP, since the server that the image starts for its first setup listens only on a socket.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, temporal]

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      SQL_PASSWORD: *database-secret
    entrypoint: [/bin/sh, -ec]
    command:
      - |
        for pair in temporal:temporal temporal_visibility:visibility; do
          tool="temporal-sql-tool --plugin postgres12 --ep postgres -p 5432 -u temporal --db $${pair%:*}"
          $$tool create
          $$tool setup-schema -v 0.0
          $$tool update-schema -d "/etc/temporal/schema/postgresql/v12/$${pair#*:}/versioned"
        done

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    depends_on:
      temporal-schema: {condition: service_completed_successfully}
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *database-secret
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/dynamic.yaml
    volumes: [./deploy/temporal-dynamic.yaml:/etc/temporal/dynamic.yaml:ro]
    ports: ["127.0.0.1:7233:7233"]
    healthcheck:
      <<: *often
      test: [CMD, nc, -z, localhost, "7233"]

  temporal-namespace:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      temporal: {condition: service_healthy}
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    entrypoint: [/bin/sh, -c]
    command:
      - |
        for try in $$(seq 30); do
          temporal operator namespace describe --namespace default && exit 0
          temporal operator namespace create --namespace default --retention 168h
          sleep 2
        done
        exit 1

  temporal-ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      temporal: {condition: service_healthy}
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports: ["127.0.0.1:8233:8080"]
    healthcheck:
      <<: *often
      test: [CMD, wget, -qO, /dev/null, "http://127.0.0.1:8080/"]

  s3:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    environment:
      ROOT_ACCESS_KEY_ID: *s3-user
      ROOT_SECRET_ACCESS_KEY: *s3-secret
    # A folder at the top of the volume is a bucket.
    entrypoint: [/bin/sh, -ec]
    command: ["mkdir -p /data/beatsweep && exec versitygw --port 0.0.0.0:7070 --health /health --quiet posix /data"]
    volumes: [s3:/data]
    ports: ["127.0.0.1:7070:7070"]
    healthcheck:
      <<: *often
      test: [CMD, wget, -qO, /dev/null, "http://127.0.0.1:7070/health"]

  worker:
    <<: *beatsweep
    command: [worker, --monitor, "0.0.0.0:9464"]
    depends_on:
      temporal-namespace: {condition: service_completed_successfully}
      s3: {condition: service_healthy}
    deploy: {replicas: 2}
    stop_grace_period: 40s
    healthcheck:
      <<: *often
      test: [CMD, wget, -qO, /dev/null, "http://127.0.0.1:9464/healthz"]

  site:
    <<: *beatsweep
    # It must listen on the container's address to be published. BEATSWEEP_TOKEN, if set, is still asked for.
    command: [browse, --listen, "0.0.0.0:8080", --insecure]
    depends_on:
      s3: {condition: service_healthy}
    ports: ["127.0.0.1:8080:8080"]
    healthcheck:
      <<: *often
      test: [CMD, wget, -qO, /dev/null, "http://127.0.0.1:8080/healthz"]

volumes:
  postgres:
  s3:

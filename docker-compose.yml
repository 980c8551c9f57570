# Put GEODB_ADMIN_PASSWORD and GEODB_WORKER_PASSWORD in .env, then: docker compose up --detach --scale worker=3
services:
  database:
    image: postgis/postgis:17-3.5
    command: [postgres, -c, jit=off]
    environment:
      POSTGRES_DB: geodb
      POSTGRES_USER: geodb
      POSTGRES_PASSWORD: ${GEODB_ADMIN_PASSWORD:?Set GEODB_ADMIN_PASSWORD in .env}
    ports:
      - 127.0.0.1:${GEODB_PORT:-5432}:5432
    volumes:
      - data:/var/lib/postgresql/data
    shm_size: 512mb
    healthcheck:
      # Over TCP, because the server that first sets the volume up listens on a socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=geodb, --dbname=geodb]
      interval: 5s
      retries: 30
    restart: unless-stopped

  migrate:
    build: .
    command:
      - sh
      - -ec
      - geodb db upgrade; geodb db login worker --role worker --password-env GEODB_WORKER_PASSWORD
    environment:
      GEODB_URL: postgresql://geodb@database/geodb
      PGPASSWORD: ${GEODB_ADMIN_PASSWORD:?Set GEODB_ADMIN_PASSWORD in .env}
      GEODB_WORKER_PASSWORD: ${GEODB_WORKER_PASSWORD:?Set GEODB_WORKER_PASSWORD in .env}
    depends_on:
      database:
        condition: service_healthy

  worker:
    build: .
    command: [geodb, worker]
    environment:
      GEODB_URL: postgresql://worker@database/geodb
      PGPASSWORD: ${GEODB_WORKER_PASSWORD:?Set GEODB_WORKER_PASSWORD in .env}
      GEODB_RECOMPUTE_AT: ${GEODB_RECOMPUTE_AT:-02:00}
      GEODB_TIME_ZONE: ${GEODB_TIME_ZONE:-America/Mexico_City}
    depends_on:
      migrate:
        condition: service_completed_successfully
    stop_grace_period: 2m
    restart: unless-stopped

volumes:
  data:

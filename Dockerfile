# Trixie's PostgreSQL client is 17, like the server in docker-compose.yml: backups need that.
FROM python:3.13-slim-trixie
# The GDAL in rasterio's wheel needs libexpat1, which the slim image lacks.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 postgresql-client \
    && rm -rf /var/lib/apt/lists/*
COPY pyproject.toml README.md /source/
COPY geodb /source/geodb
COPY db /source/db
COPY migrations /source/migrations
RUN pip install --no-cache-dir /source && useradd --create-home geodb
USER geodb
WORKDIR /home/geodb
CMD ["geodb", "worker"]

# From the repository's root: docker build -f deploy/Dockerfile -t slp-adapter .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY adapter adapter
COPY messages messages
RUN python -m venv /opt/slp-adapter \
    && /opt/slp-adapter/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --home-dir /var/lib/slp-adapter --create-home --skel /dev/null slp-adapter
COPY --from=build /opt/slp-adapter /opt/slp-adapter
ENV PATH=/opt/slp-adapter/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib
USER 10001
WORKDIR /var/lib/slp-adapter
VOLUME /var/lib/slp-adapter
EXPOSE 8340
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8340/healthz', timeout=8)"]
ENTRYPOINT ["slp-adapter", "--home", "/var/lib/slp-adapter"]
CMD ["run", "--host", "0.0.0.0"]

FROM python:3.11.13-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.13-slim-bookworm
# osmium's wheel links to the system's XML parser.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home dispatcher
COPY --from=build /opt/venv /opt/venv
# Inside a container, loopback is out of everyone's reach. The API stays shut until a token is set.
ENV PATH=/opt/venv/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/home/dispatcher/numba \
    DISPATCHER_HOST=0.0.0.0
USER 10001
WORKDIR /home/dispatcher
# Compiles the solver into the image. On another kind of processor, the first start does it again.
RUN ["python", "-m", "dispatcher.engine.warming"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=3m \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', os.environ.get('DISPATCHER_PORT', 8000)); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["dispatcher"]
CMD ["serve"]

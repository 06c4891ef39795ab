# Build from the root of the checkout: docker build -f deploy/Dockerfile -t medsort .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir -c /source/constraints.txt '/source[modbus,opcua]'

FROM python:3.11-slim
COPY --from=build /opt/venv /opt/venv
COPY deploy/healthcheck.py /opt/medsort/healthcheck.py
COPY medsort/samples/demo.csv /opt/medsort/demo.csv
# A new named volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --no-create-home medsort \
    && install -d -o medsort -g medsort /data /compiled /secrets/broker /secrets/controller /secrets/devices
ENV PATH=/opt/venv/bin:$PATH NUMBA_CACHE_DIR=/compiled
USER 10001:10001
CMD ["medsort", "--help"]

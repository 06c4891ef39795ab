# The site `hall` with emulated devices: docker compose -f deploy/compose.yaml up --build
# There is no default password: `setup` makes random ones on the first start, and each service mounts only its own.
# The project's name is in .env beside this file, since docker-compose 1 refuses a `name` here.

x-medsort: &medsort
  build: { context: .., dockerfile: deploy/Dockerfile }
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  setup:
    <<: *medsort
    command: [medsort, broker-config, hall, --out, /secrets, --listen, 0.0.0.0, --port, "1883"]
    volumes:
      - broker-secrets:/secrets/broker
      - controller-secrets:/secrets/controller
      - device-secrets:/secrets/devices

  # Reachable only from the other services. Turn TLS on before you publish its port: see docs/how-to/security.md.
  broker:
    image: eclipse-mosquitto:2.0
    user: "10001:10001"
    cap_drop: [ALL]
    command: [mosquitto, -c, /secrets/broker/mosquitto.conf]
    volumes:
      - broker-secrets:/secrets/broker:ro
    depends_on:
      setup: { condition: service_completed_successfully }
    healthcheck:
      test: [CMD-SHELL, 'mosquitto_sub -h 127.0.0.1 -p 1883 -u health -P "$$(cat /secrets/broker/health-password)" -t health -E']
      interval: 10s
      timeout: 5s
    restart: unless-stopped

  controller:
    <<: *medsort
    command: [medsort, run, hall, --data, /data, --http, "0.0.0.0:8080", --speed, "${MEDSORT_SPEED:-1}"]
    ports: ["127.0.0.1:8080:8080"]
    environment:
      MEDSORT_BROKER: mqtt://broker:1883
      MEDSORT_BROKER_USER: controller
      MEDSORT_BROKER_PASSWORD_FILE: /secrets/controller/password
      MEDSORT_TOKEN:  # from your environment; if it is not set, one is made up and logged
      MEDSORT_LOG_FORMAT: json
    volumes:
      - data:/data
      - compiled:/compiled
      - controller-secrets:/secrets/controller:ro
    depends_on:
      broker: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8080/readyz')"]
      interval: 10s
      timeout: 10s
      start_period: 3m  # the first start compiles the planner
    restart: unless-stopped

  # Ends when the stream is sorted. Real devices take its place one by one: see `medsort emulate --help`.
  devices:
    <<: *medsort
    command: [medsort, emulate, hall, /opt/medsort/demo.csv, --speed, "${MEDSORT_SPEED:-1}"]
    environment:
      MEDSORT_BROKER: mqtt://broker:1883
      MEDSORT_BROKER_LOGINS: /secrets/devices/logins
      MEDSORT_LOG_FORMAT: json
    volumes:
      - device-secrets:/secrets/devices:ro
    depends_on:
      controller: { condition: service_healthy }
    healthcheck:
      test: [CMD, python, /opt/medsort/healthcheck.py, medsort/v1/hall/scanner/+/status]
      interval: 10s
      timeout: 10s
      start_period: 1m

volumes:
  data:
  compiled:
  broker-secrets:
  controller-secrets:
  device-secrets:

name: strikepit

x-locked-down: &locked-down
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-secrets: &secrets
  STRIKEPIT_ADMIN_TOKEN: ${STRIKEPIT_ADMIN_TOKEN:?set it to a token for the console and the API}
  STRIKEPIT_SESSION_PASSWORD: ${STRIKEPIT_SESSION_PASSWORD:?set it to a password for FIX sessions}

services:
  exchange:
    <<: *locked-down
    image: strikepit:0.1.0
    build: ..
    environment: *secrets
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:9879:9879"]
    volumes: ["data:/data"]
    stop_grace_period: 2m # for the last snapshot of a large book
    restart: on-failure:3

  prometheus:
    <<: *locked-down
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  grafana:
    image: grafana/grafana:11.1.0
    cap_drop: [ALL]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_ADMIN_PASSWORD: ${STRIKEPIT_ADMIN_TOKEN}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/strikepit.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/strikepit.json:/etc/grafana/dashboards/strikepit.json:ro
    depends_on: [prometheus]

  load:
    <<: *locked-down
    profiles: [load]
    image: strikepit:0.1.0
    pull_policy: never # the exchange's build makes it
    command: [load, --host, exchange, --mix, blend, --rate, "1000", --duration, 5m]
    environment: *secrets
    healthcheck: {disable: true}
    depends_on:
      exchange: {condition: service_healthy}

volumes:
  data:
  prometheus:

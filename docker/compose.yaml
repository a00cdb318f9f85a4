# The whole stack on one machine. Fill in docker/.env (see .env.example), and then:
#   docker compose -f docker/compose.yaml up --build
# Every port is published on loopback only.
name: devicegraph

services:
  devicegraph:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      DEVICEGRAPH_CONFIG: /etc/devicegraph.yaml
      DEVICEGRAPH_ADMIN_KEY: ${DEVICEGRAPH_ADMIN_KEY:?set it in docker/.env}
      DEVICEGRAPH_SECRET: ${DEVICEGRAPH_SECRET:?set it in docker/.env}
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set it in docker/.env}
      KAFKA_BROKERS: kafka:19092
    ports: ['127.0.0.1:8080:8080']
    volumes:
      - devicegraph:/data
      - ./devicegraph.yaml:/etc/devicegraph.yaml:ro
    # The service waits for them by itself, and says so on /readyz.
    depends_on: [neo4j, kafka]
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    # Longer than server.drainTimeout.
    stop_grace_period: 30s
    restart: unless-stopped

  neo4j:
    image: neo4j:5.26-community
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set it in docker/.env}
      NEO4J_server_memory_heap_initial__size: 2g
      NEO4J_server_memory_heap_max__size: 2g
      NEO4J_server_memory_pagecache_size: 1g
      NEO4J_dbms_usage__report_enabled: 'false'
    ports: ['127.0.0.1:7474:7474', '127.0.0.1:7687:7687']
    volumes: ['neo4j:/data']
    stop_grace_period: 60s
    restart: unless-stopped

  kafka:
    image: apache/kafka:4.2.1
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      # Containers reach it at kafka:19092, and producers on the host at 127.0.0.1:9092.
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      # The service makes its topics itself, with their partitions and compaction.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
    ports: ['127.0.0.1:9092:9092']
    volumes: ['kafka:/var/lib/kafka/data']
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ['127.0.0.1:9090:9090']
    volumes:
      - prometheus:/prometheus
      - ./prometheus:/etc/prometheus:ro
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in docker/.env}
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
    ports: ['127.0.0.1:3000:3000']
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]
    restart: unless-stopped

volumes:
  devicegraph:
  neo4j:
  kafka:
  prometheus:
  grafana:

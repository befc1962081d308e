# Two workers on PostgreSQL and RabbitMQ. See docs/operations.md, "Deploying".
name: slp-adapter

services:
  adapter:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    deploy:
      replicas: 2
    depends_on:
      database:
        condition: service_healthy
      broker:
        condition: service_healthy
    secrets: [database-url, broker-url]
    volumes: ["home:/var/lib/slp-adapter"]
    ports: ["127.0.0.1:8340-8341:8340"]
    environment:
      # A proxy on the host reaches us from the network's gateway. Believe its X-Forwarded-For, and nobody else's.
      FORWARDED_ALLOW_IPS: 172.30.83.1
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    mem_limit: 4g
    stop_grace_period: 60s
    restart: unless-stopped

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: slp
      POSTGRES_PASSWORD_FILE: /run/secrets/database-password
    secrets: [database-password]
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256m
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, slp]
      interval: 5s
      retries: 20
    restart: unless-stopped

  broker:
    image: rabbitmq:3
    hostname: broker  # RabbitMQ files its queues under the host name, so it must not change
    secrets:
      - source: broker-login
        target: /etc/rabbitmq/conf.d/20-login.conf
    volumes: ["broker:/var/lib/rabbitmq"]
    ports: ["127.0.0.1:5672:5672"]
    healthcheck:
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, --quiet, check_port_connectivity]
      interval: 10s
      retries: 20
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.30.83.0/24  # its first address is the gateway

# Written by make-secrets.sh.
secrets:
  database-password:
    file: secrets/database-password
  database-url:
    file: secrets/database-url
  broker-login:
    file: secrets/broker-login
  broker-url:
    file: secrets/broker-url

volumes:
  home:
  database:
  broker:

# SKETCHD_REQUIREPASS=... docker compose -f docker/compose.yaml up -d
name: sketchd

services:
  sketchd:
    image: sketchd
    pull_policy: build
    build:
      context: ..
      dockerfile: docker/Dockerfile
    ports:
      - "127.0.0.1:6379:6379"
    environment:
      # Passed on from your shell. With neither, protected mode refuses clients and says what to do.
      - SKETCHD_REQUIREPASS
      - SKETCHD_PROTECTED_MODE
    volumes:
      - data:/data
    # The heap and maxmemory follow this limit.
    mem_limit: 2g
    # Time for the last snapshot, which the default of 10 seconds may cut short.
    stop_grace_period: 5m
    restart: unless-stopped

volumes:
  data:

# A group of three nodes. From the repository's root:
#
#   docker/make-secrets docker/secrets sketchd-1 sketchd-2 sketchd-3
#   docker compose -f docker/compose-group.yaml up -d --wait
#
# Sentinel clients are sent to the addresses in SKETCHD_PEERS. Containers on this network can resolve
# them. Each node has a port of its own, published under the same number, so for clients on the host
# one line in /etc/hosts is enough:
#
#   127.0.0.1 sketchd-1 sketchd-2 sketchd-3
name: sketchd-group

x-node: &node
  pull_policy: build
  build:
    context: ..
    dockerfile: docker/Dockerfile
  secrets: [password, peer-ca.crt, peer.crt, peer.key]
  # The heap and maxmemory follow this limit. Keep it equal: each node holds all the data.
  mem_limit: 2g
  stop_grace_period: 5m
  # A node exits when its disk fails, and is meant to be started again.
  restart: unless-stopped

x-settings: &settings
  # The ports for peers are these plus 10000, and are not published.
  SKETCHD_PEERS: sketchd-1:6379,sketchd-2:6380,sketchd-3:6381
  SKETCHD_REQUIREPASS_FILE: /run/secrets/password
  SKETCHD_TLS_CLUSTER: "yes"
  SKETCHD_TLS_CLUSTER_CA_CERT_FILE: /run/secrets/peer-ca.crt
  SKETCHD_TLS_CLUSTER_CERT_FILE: /run/secrets/peer.crt
  SKETCHD_TLS_CLUSTER_KEY_FILE: /run/secrets/peer.key

services:
  sketchd-1:
    <<: *node
    environment:
      <<: *settings
      SKETCHD_PORT: "6379"
      SKETCHD_ANNOUNCE: sketchd-1:6379
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["data-1:/data"]

  sketchd-2:
    <<: *node
    environment:
      <<: *settings
      SKETCHD_PORT: "6380"
      SKETCHD_ANNOUNCE: sketchd-2:6380
    ports: ["127.0.0.1:6380:6380"]
    volumes: ["data-2:/data"]

  sketchd-3:
    <<: *node
    environment:
      <<: *settings
      SKETCHD_PORT: "6381"
      SKETCHD_ANNOUNCE: sketchd-3:6381
    ports: ["127.0.0.1:6381:6381"]
    volumes: ["data-3:/data"]

volumes:
  data-1:
  data-2:
  data-3:

secrets:
  password:
    file: secrets/password
  peer-ca.crt:
    file: secrets/peer-ca.crt
  peer.crt:
    file: secrets/peer.crt
  peer.key:
    file: secrets/peer.key

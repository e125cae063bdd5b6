#!/usr/bin/env bash
# Writes through redis-cli -c until it is killed, as ClusterClient describes.
# Arguments: key, a word that is ignored, host:port...
set -u

for ((number = 0; ; number++)); do
  if reply=$(redis-cli -c -e -u "redis://$3" ZINCRBY "$1" 1 "$number" 2>&1) && [[ $reply == 1 ]]; then
    echo "ok $number $(date +%s%3N)"
  else
    echo "failed $number ${reply//$'\n'/ }"
  fi
  sleep 0.05
done

"""Writes through redis-py's cluster client until it is killed, as ClusterClient describes.

Arguments: key, "replicas" or "leaders" to read from, host:port...
"""

import itertools
import sys
import time

from redis import VERSION
from redis.cluster import ClusterNode, RedisCluster

key, source, *addresses = sys.argv[1:]
nodes = [ClusterNode(host, int(port)) for host, port in (one.split(":") for one in addresses)]
# Left to patch its map on MOVED, redis-py picks a replica past the end of its list.
options = {"read_from_replicas": True, "reinitialize_steps": 1} if source == "replicas" else {}
if VERSION < (4, 4):
    # It fails for good once the first of its startup nodes has died, so that one must stay first.
    options["dynamic_startup_nodes"] = False
cluster = None

for number in itertools.count():
    try:
        # Connecting fails if it meets an election.
        cluster = cluster or RedisCluster(startup_nodes=nodes, **options)
        cluster.zincrby(key, 1, number)
        if source == "replicas":
            cluster.zrange(key, 0, 0)
        print("ok", number, int(time.time() * 1000), flush=True)
    except Exception as error:
        print("failed", number, repr(error), flush=True)
    time.sleep(0.02)

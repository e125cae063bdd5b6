"""Writes through redis-py's Sentinel support until it is killed, as FailoverWriter describes.

Arguments: key, password (may be empty), host:port...
"""

import itertools
import sys
import time

from redis import RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from redis.sentinel import Sentinel

key, password, *addresses = sys.argv[1:]
nodes = [(host, int(port)) for host, port in (address.split(":") for address in addresses)]
options = {"password": password or None, "socket_timeout": 5}
sentinels = Sentinel(nodes, sentinel_kwargs={**options, "retry": Retry(NoBackoff(), 0)})
leader = sentinels.master_for("sketchd", **options)

for number in itertools.count():
    try:
        leader.zincrby(key, 1, number)
        print("ok", number, int(time.time() * 1000), flush=True)
    except RedisError as error:
        print("failed", number, repr(error), flush=True)
    time.sleep(0.02)

"""Prints each command that has keys, with the slot to which redis-py would send it.

Its requests are made from COMMAND DOCS, and all their keys have the tag {a}. Argument: a port.
"""

import sys

from redis import Redis
from redis.cluster import RedisCluster

KEY = "{a}key"


def fields(reply):
    return dict(zip(reply[::2], reply[1::2]))


def words_of(argument):
    argument = fields(argument)
    flags = argument.get("flags", [])
    if "optional" in flags:
        return []
    words = [argument["token"]] if "token" in argument else []
    parts = argument.get("arguments", [])
    for part in parts[:1] if argument["type"] == "oneof" else parts:
        words += words_of(part)
    words += {"key": [KEY], "string": ["2"]}.get(argument["type"], [])
    return words * (2 if "multiple" in flags else 1)


def requests(docs):
    for name, entry in fields(docs).items():
        entry = fields(entry)
        words = [word for argument in entry.get("arguments", []) for word in words_of(argument)]
        yield name.replace("|", " ").upper(), words
        yield from requests(entry.get("subcommands", []))


port = int(sys.argv[1])
node = Redis("127.0.0.1", port, decode_responses=True)
node.response_callbacks.clear()
cluster = RedisCluster("127.0.0.1", port, decode_responses=True)
for command, arguments in requests(node.execute_command("COMMAND", "DOCS")):
    if KEY in arguments:
        print(command, "goes to", cluster.determine_slot(command, *arguments))

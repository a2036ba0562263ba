"""The private side of the gateway: from messages to true counts."""

"""The public side of the gateway, which sees only reports."""

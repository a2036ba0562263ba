"""The manager's questions about each day: who came, when, for how long, and whether out of hours."""

"""The attack on a named person's attendance, from the reports of a zone that others may share."""

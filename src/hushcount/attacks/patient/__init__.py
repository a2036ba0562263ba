"""The patient observer, who adds up a quarter of reports to see whether somebody's habits have changed."""

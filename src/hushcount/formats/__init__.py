"""hushcount's own files: mechanisms, buildings and clean counts, with their versions and atomic writes."""

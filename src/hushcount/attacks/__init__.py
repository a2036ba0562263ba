"""What an insider can infer from reported counts and from the plant."""

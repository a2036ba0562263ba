"""Any tabular file as named columns of text, before anything is known of what they mean."""

"""Other people's files: tables, times, layouts, weather and Brick models."""

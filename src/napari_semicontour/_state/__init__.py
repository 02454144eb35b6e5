"""What the widgets share and what their buttons do. Nothing here needs Qt."""

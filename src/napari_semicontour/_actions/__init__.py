"""What buttons and menu items do: train, open, save, export, and draw the results."""

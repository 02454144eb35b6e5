"""Small Qt widgets that show the project and call the actions."""

"""Small Qt widgets that show the state and call its actions."""

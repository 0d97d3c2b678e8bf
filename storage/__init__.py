"""Tables, migrations, views and every query."""

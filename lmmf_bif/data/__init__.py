"""Users' tables, and the Allen Cell Types Database."""

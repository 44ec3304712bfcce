"""The engine that runs Auto-07p on the exported model."""

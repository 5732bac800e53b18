"""Results as files: JSON, tables, fields for ParaView, and pictures."""

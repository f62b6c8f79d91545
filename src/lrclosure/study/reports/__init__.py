"""The jobs that write tables and reports."""

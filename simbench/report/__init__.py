"""What the commands return, and how it is shown: as tables, charts, pages and terminal text."""

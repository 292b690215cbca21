"""Tables as plain data, and their forms as text, HTML, CSV and LaTeX."""
